package io.slotwise.gossip;

/** An operation that the protocol did not carry out. The message is Redis's, without its prefix. */
public final class RefusedException extends RuntimeException {
  private final Refusal code;

  public RefusedException(String message) {
    this(Refusal.OTHER, message);
  }

  public RefusedException(Refusal code, String message) {
    super(message);
    this.code = code;
  }

  public Refusal code() {
    return code;
  }
}
