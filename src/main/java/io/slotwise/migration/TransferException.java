package io.slotwise.migration;

import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Keys could not be brought to another node. The message is for the operator. */
public final class TransferException extends RuntimeException {
  /** What went wrong. */
  public enum Kind {
    NOT_CONNECTED,
    /** The connection broke, or a reply did not come in time. */
    NO_REPLY,
    /** The message is the target's error reply. */
    REFUSED,
    /** This node called the transfer off. */
    STOPPED
  }

  private final Kind kind;

  public TransferException(Kind kind, String message) {
    this(kind, message, null);
  }

  TransferException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause, false, false);
    this.kind = kind;
  }

  static TransferException stopped(String reason) {
    return new TransferException(Kind.STOPPED, reason);
  }

  public Kind kind() {
    return kind;
  }

  /** Whether the target has replied with an error that has this code. */
  boolean isRefusal(String code) {
    return kind == Kind.REFUSED && reason().startsWith(code + " ");
  }

  public boolean isTimeout() {
    return getCause() instanceof TimeoutException;
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}
