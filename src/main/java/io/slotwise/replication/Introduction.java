package io.slotwise.replication;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.NodeIds;
import org.jspecify.annotations.Nullable;

/** What a client has said about itself with {@code REPLCONF}, before it asks to be a replica. */
final class Introduction {
  /** The capability by which a Slotwise replica is known. Redis ignores those it does not know. */
  static final String SLOTWISE = "slotwise";

  /** Begins the capability by which a member of a cluster tells its node id. */
  static final String NODE = "slotwise-node-";

  private static final int MAX_HOST_BYTES = 255;

  @Nullable String host;
  int port;
  String nodeId = "";

  /** A client of plain {@code SYNC} is told no position, and need not acknowledge. */
  boolean usesPsync;

  boolean takesEofMark;
  boolean takesNewId;
  boolean slotwise;
  boolean wantsSnapshotOnly;
  boolean wantsKeys = true;
  boolean wantsFunctions = true;

  static Introduction of(Client client) {
    return client.state(Introduction.class, Introduction::new);
  }

  /** A server before Redis 4.0. A tool announces no port. */
  boolean isAncientServer() {
    return port != 0 && takesEofMark && !takesNewId;
  }

  /** Takes the option at the given argument, and its value. */
  void take(Call call, int option) {
    Slice value = call.arg(option + 1);
    switch (call.arg(option).keyword()) {
      case "listening-port" -> port = (int) call.longArg(option + 1, 0, HostAndPort.MAX_PORT);
      case "ip-address" -> host = hostOf(value);
      case "capa" -> {
        takesEofMark |= value.is("eof");
        takesNewId |= value.is("psync2");
        slotwise |= value.is(SLOTWISE);
        String text = value.latin1();
        if (text.startsWith(NODE) && NodeIds.isValid(text.substring(NODE.length()))) {
          nodeId = text.substring(NODE.length());
        }
      }
      case "rdb-only" -> wantsSnapshotOnly = call.longArg(option + 1, 0, 1) == 1;
      case "rdb-filter-only" -> filter(value);
      default ->
          throw CommandException.error(
              "Unrecognized REPLCONF option: " + call.arg(option).latin1());
    }
  }

  private void filter(Slice parts) {
    if (!parts.isEmpty() && !parts.is("functions")) {
      throw CommandException.error("Unsupported rdb-filter-only option: " + parts.latin1());
    }
    wantsKeys = false;
    wantsFunctions = !parts.isEmpty();
  }

  /** The host goes into a line of INFO, whose separators it must not hold. */
  static String hostOf(Slice value) {
    String text = value.latin1();
    if (text.length() > MAX_HOST_BYTES || !text.matches("[\\w.:%\\[\\]-]+")) {
      throw CommandException.error("not a host name or an IP address");
    }
    return text;
  }
}
