package io.slotwise.command;

/** What dispatch and features need to know about a command. Most are Redis's own flags. */
public enum CommandFlag {
  WRITE,
  READONLY,
  DENYOOM,
  ADMIN,
  PUBSUB,
  NOSCRIPT,
  BLOCKING,
  LOADING,
  STALE,
  SKIP_MONITOR,
  SKIP_SLOWLOG,
  ASKING,
  FAST,
  NO_AUTH,
  NO_MANDATORY_KEYS,
  NO_ASYNC_LOADING,
  NO_MULTI,
  ALLOW_BUSY,
  /** Not a write, but may reach the change log, so a pause of writes holds it. */
  MAY_REPLICATE(false),
  /** Runs at once inside {@code MULTI} instead of being queued. */
  NOT_QUEUED(false),
  /** May use {@link Call#continueOnThread}; a transaction with it runs on such a thread. */
  LENGTHY(false),
  /** Locks every slot. */
  EXCLUSIVE(false),
  /** Locks slots as it goes, see {@link Call#lock}; in a transaction it counts as exclusive. */
  ROAMING(false),
  /** Reaches keys that it does not name, so its user needs the right to every key. */
  ANY_KEY(false),
  /** Runs on a migrating or importing slot wherever its keys are, as {@code MIGRATE} does. */
  MOVES_KEYS(false),
  /** Is never redirected, since it checks for itself that this node may hold its keys. */
  UNROUTED(false);

  @SuppressWarnings("EnumOrdinal") // A set of flags is one number, which spares two loads a test.
  final long bit = 1L << ordinal();

  private final boolean listed;

  CommandFlag() {
    this(true);
  }

  CommandFlag(boolean listed) {
    this.listed = listed;
  }

  /** Whether {@code COMMAND} shows it. */
  public boolean isListed() {
    return listed;
  }
}
