package io.slotwise.command;

import io.slotwise.bytes.Slice;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The state of one connection, or of a part of the node that runs commands. The thread that runs
 * its commands owns it; others may read it for listings.
 */
public final class Client {
  /** Where a client's commands come from. */
  public enum Origin {
    /** A user, or the node's own housekeeping. */
    USER,
    /**
     * A log whose commands were checked when first run: they pass every guard and expire nothing.
     */
    REPLAY,
    /**
     * As {@link #REPLAY}, from the node's own file, so that nothing goes to the change log again.
     */
    FILE,
    /** As {@link #REPLAY}, from a primary whose stream goes to the change log unaltered. */
    PRIMARY
  }

  /** The kinds that {@code CLIENT LIST} tells apart. */
  public enum Kind {
    NORMAL,
    MONITOR,
    PUBSUB,
    REPLICA,
    PRIMARY
  }

  /** What {@code CLIENT REPLY} has asked for. */
  public enum ReplyMode {
    ON,
    OFF,
    /** The running command asked to skip the next one's reply. */
    SKIP_NEXT,
    SKIP
  }

  /** About what the sets and maps around one remembered name take. */
  private static final int BYTES_PER_NAME = 400;

  private static final long STRANDED = -1;

  private final long id;
  private final Origin origin;
  private final @Nullable ClientLink link;
  private final long createdMs = System.currentTimeMillis();
  private final Map<Class<?>, Object> states = new ConcurrentHashMap<>();
  private final AtomicLong rememberedBytes = new AtomicLong();
  private volatile String name = "";
  private volatile Kind kind = Kind.NORMAL;
  private volatile long writeOffset;
  private volatile long answeredOffset;
  private volatile boolean writesDiscarded;
  private boolean hasWritten;
  private int database;
  private boolean resp3;
  private boolean authenticated;
  private boolean readsFromReplica;
  private MoveProtection.Claim movedKeys = MoveProtection.Claim.NONE;
  private volatile boolean closing;
  private ReplyMode replyMode = ReplyMode.ON;
  private long lastActiveMs = createdMs;
  private @Nullable Command lastCommand;

  boolean asking;
  @Nullable Transaction transaction;

  Client(long id, Origin origin, @Nullable ClientLink link, boolean authenticated) {
    this.id = id;
    this.origin = origin;
    this.link = link;
    this.authenticated = authenticated;
  }

  public long id() {
    return id;
  }

  /** The connection, which a part of the node does not have. */
  public @Nullable ClientLink link() {
    return link;
  }

  /** The connection, for a command that makes no sense without one. */
  public ClientLink requireLink() {
    if (link == null) {
      throw CommandException.error("this command needs a connection");
    }
    return link;
  }

  /** Whether this client connected without TLS, and so should be sent to such ports. */
  public boolean usesPlainText() {
    return link != null && !link.isEncrypted();
  }

  public boolean isReplaying() {
    return origin != Origin.USER;
  }

  public boolean isMirroring() {
    return origin == Origin.PRIMARY;
  }

  /** Whether the effects of this client's commands belong in the change log. */
  boolean logsEffects() {
    return origin == Origin.USER || origin == Origin.REPLAY;
  }

  public Kind kind() {
    return kind;
  }

  public void setKind(Kind kind) {
    this.kind = kind;
  }

  public String name() {
    return name;
  }

  public void setName(String name) {
    if (!name.chars().allMatch(c -> c >= '!' && c <= '~')) {
      throw CommandException.error(
          "Client names cannot contain spaces, newlines or special characters.");
    }
    this.name = name;
  }

  public int database() {
    return database;
  }

  public void select(int database) {
    this.database = database;
  }

  public boolean usesResp3() {
    return resp3;
  }

  public void useResp3(boolean enabled) {
    resp3 = enabled;
  }

  public boolean isAuthenticated() {
    return authenticated;
  }

  public void setAuthenticated(boolean authenticated) {
    this.authenticated = authenticated;
  }

  /** Whether the client has sent {@code READONLY}. */
  public boolean readsFromReplica() {
    return readsFromReplica;
  }

  public void setReadsFromReplica(boolean enabled) {
    readsFromReplica = enabled;
  }

  public boolean isAsking() {
    return asking;
  }

  /** The transaction that is being queued. */
  public @Nullable Transaction transaction() {
    return transaction;
  }

  /** Counts a key or channel that the node keeps for this client. Thread-safe. */
  public void remember(Slice name) {
    rememberedBytes.addAndGet(BYTES_PER_NAME + name.length());
  }

  public void forget(Slice name) {
    rememberedBytes.addAndGet(-(BYTES_PER_NAME + name.length()));
  }

  /** The memory that the client's earlier commands still hold. */
  public long heldBytes() {
    return rememberedBytes.get() + (transaction == null ? 0 : transaction.queuedBytes());
  }

  public ReplyMode replyMode() {
    return replyMode;
  }

  public void setReplyMode(ReplyMode mode) {
    replyMode = mode;
  }

  public void closeAfterReply() {
    closing = true;
  }

  public boolean isClosing() {
    return closing;
  }

  /** The change log's offset after this client's last write. */
  public long writeOffset() {
    return writeOffset;
  }

  /** Also for a write that another thread made on the client's behalf, while the client waits. */
  public void wroteUpTo(long offset) {
    writeOffset = offset;
    hasWritten = true;
  }

  /** Says that a command of this client has changed the data, whether or not the log records it. */
  void noteWrite() {
    hasWritten = true;
    if (writesDiscarded) {
      writesDiscarded = false;
    }
  }

  /** The {@link #writeOffset} of the last reply that was sent, which no later fence may hold up. */
  public long answeredOffset() {
    return answeredOffset;
  }

  public void answeredUpTo(long offset) {
    if (answeredOffset != offset) {
      answeredOffset = offset;
    }
  }

  /** Whether a full sync has replaced the data since this client's last write. */
  public boolean areWritesDiscarded() {
    return writesDiscarded;
  }

  /** Whether it must get no further reply, since it waits for that of a write which is gone. */
  public boolean isStranded() {
    return answeredOffset == STRANDED;
  }

  /**
   * The log is about to go on in another history, whose offsets say nothing about earlier writes.
   */
  void leaveHistory() {
    boolean waiting = writeOffset != answeredOffset;
    writesDiscarded = hasWritten;
    answeredOffset = waiting ? STRANDED : 0;
    writeOffset = 0;
    if (waiting && link != null) {
      link.close();
    }
  }

  /** Says that others will rely on the reply's word that a key has come here, or has gone. */
  public void noteMovedKeys(MoveProtection.Claim claim) {
    if (claim.compareTo(movedKeys) > 0) {
      movedKeys = claim;
    }
  }

  /** The most that {@link #noteMovedKeys} was told since this was last asked. */
  public MoveProtection.Claim takeMovedKeys() {
    MoveProtection.Claim noted = movedKeys;
    movedKeys = MoveProtection.Claim.NONE;
    return noted;
  }

  public long createdMs() {
    return createdMs;
  }

  public long lastActiveMs() {
    return lastActiveMs;
  }

  public @Nullable Command lastCommand() {
    return lastCommand;
  }

  /** A feature's own state for this client, if it has any. */
  public <T> @Nullable T state(Class<T> type) {
    return type.cast(states.get(type));
  }

  public <T> T state(Class<T> type, Supplier<T> initial) {
    return type.cast(states.computeIfAbsent(type, ignored -> initial.get()));
  }

  public <T> void setState(Class<T> type, T state) {
    states.put(type, state);
  }

  public <T> @Nullable T removeState(Class<T> type) {
    return type.cast(states.remove(type));
  }

  void noteActivity(@Nullable Command command, long nowMs) {
    lastActiveMs = nowMs;
    if (lastCommand != command) {
      lastCommand = command;
    }
  }

  /** Returns to the state of a new connection. */
  void reset(boolean authenticated) {
    this.authenticated = authenticated;
    name = "";
    database = 0;
    resp3 = false;
    readsFromReplica = false;
    asking = false;
    replyMode = ReplyMode.ON;
    transaction = null;
  }
}
