package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;

/**
 * The layout of Redis 7's bus frames. Integers are big-endian and text is padded with NULs.
 *
 * <p>Slotwise's fields lie in the middle of the header's 30 reserved bytes, since Redis has taken
 * new fields from both of their ends.
 */
final class Wire {
  static final int SIGNATURE = 0x52436d62; // "RCmb"
  static final int VERSION = 1;
  static final int MARK = 0x536c7477; // "Sltw"

  static final int LENGTH_AT = 4;
  static final int VERSION_AT = 8;
  static final int PORT_AT = 10;
  static final int TYPE_AT = 12;
  static final int RUMOR_COUNT_AT = 14;
  static final int CURRENT_EPOCH_AT = 16;
  static final int CONFIG_EPOCH_AT = 24;
  static final int OFFSET_AT = 32;
  static final int SENDER_AT = 40;
  static final int SLOTS_AT = 80;
  static final int PRIMARY_AT = 2128;
  static final int IP_AT = 2168;
  static final int EXTENSION_COUNT_AT = 2214;
  static final int SHARD_AT = 2220;
  static final int MARK_AT = 2228;
  static final int TRAITS_AT = 2232;
  static final int TERM_AT = 2234;
  static final int PLAIN_PORT_AT = 2246;
  static final int BUS_PORT_AT = 2248;
  static final int NODE_FLAGS_AT = 2250;
  static final int STATE_AT = 2252;
  static final int MESSAGE_FLAGS_AT = 2253;
  static final int HEADER_BYTES = 2256;

  static final int IP_BYTES = 46;
  static final int RUMOR_BYTES = 104;
  static final int UPDATE_BYTES = Long.BYTES + NodeIds.LENGTH + SlotSet.BITMAP_BYTES;

  static final int NODE_PRIMARY = 1;
  static final int NODE_REPLICA = 2;
  static final int NODE_SUSPECTED = 4;
  static final int NODE_FAILED = 8;
  static final int NODE_MYSELF = 16;
  static final int NODE_NO_ADDRESS = 64;
  static final int NODE_NO_FAILOVER = 512;

  static final int MESSAGE_PAUSED = 1;
  static final int MESSAGE_FORCED = 2;
  static final int MESSAGE_EXTENSIONS = 4;

  static final int EXTENSION_HEAD_BYTES = 8;
  static final int EXTENSION_HOSTNAME = 0;
  static final int EXTENSION_FORGOTTEN = 2;

  /** Ours: i64 echoed revision, u8 firm, and the ledger's text. Redis is never sent one. */
  static final int EXTENSION_MOVES = 0x536c;

  /** Ours, after that one: the text of {@link OpenSlots}, unless there are none. */
  static final int EXTENSION_OPEN_SLOTS = 0x536d;

  /** Likewise for {@link OpenVotes}. */
  static final int EXTENSION_OPEN_VOTES = 0x536e;

  static final int MOVES_HEAD_BYTES = Long.BYTES + 1;

  private Wire() {}
}
