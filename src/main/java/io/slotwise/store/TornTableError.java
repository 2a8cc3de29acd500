package io.slotwise.store;

/** Memory ran out in the middle of a change to a table, which is not to be trusted any more. */
public final class TornTableError extends OutOfMemoryError {
  /** Made beforehand, since there is no room for it when it is needed. */
  @SuppressWarnings("StaticAssignmentOfThrowable")
  static final TornTableError INSTANCE = new TornTableError();

  private TornTableError() {
    super("the Java heap ran out in the middle of a change to a table");
  }
}
