package io.slotwise.command;

/**
 * Keeps a client's replies back until its writes are safe, while its next commands go on. Call
 * {@link Engine#wake()} when the offset rises.
 */
@FunctionalInterface
public interface ReplyFence {
  /** Writes up to this offset of the change log may be acknowledged. */
  long releasedOffset();

  /** Told that replies are waiting, once their loop has run all the commands that it had. */
  default void hurry() {}
}
