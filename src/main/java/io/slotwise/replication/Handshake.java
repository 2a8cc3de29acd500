package io.slotwise.replication;

import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ServerDirectives;
import io.slotwise.config.TlsDirectives;
import io.slotwise.gossip.NodeIds;
import io.slotwise.log.Position;
import java.io.IOException;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A replica's opening of its link: it logs in, introduces itself and asks for the stream. */
final class Handshake {
  /** The option of {@code REPLCONF} that asks for the end of the log. Its value is a version. */
  static final String ASK_POSITION = "slotwise-position";

  /** The capability whose reply is an id that lasts until the primary restarts. */
  static final String ASK_RUN = "slotwise-run";

  private static final Pattern FULL = Pattern.compile("\\+FULLRESYNC (\\w{40}) (\\d{1,18})");
  private static final Pattern PARTIAL = Pattern.compile("\\+CONTINUE(?: (\\w{40}))?");

  /**
   * What the primary is about to send.
   *
   * @param full whether a snapshot comes before the stream
   * @param end where the primary's log ended just before, if it resumes the stream and has said so
   * @param runId see {@link #ASK_RUN}; empty if it has not said
   */
  record Offer(boolean full, String id, long offset, @Nullable Position end, String runId) {}

  private final Config config;
  private final Upstream primary;
  private final String myId;
  private final @Nullable String expectedId;
  private String runId = "";

  /** {@code expectedId} is the node id of the primary, in a cluster. */
  Handshake(Config config, Upstream primary, String myId, @Nullable String expectedId) {
    this.myId = myId;
    this.config = config;
    this.primary = primary;
    this.expectedId = expectedId;
  }

  /**
   * @param position where this node's data stands, if it belongs to any stream
   * @param promoting whether the other side is a replica that is to take over first
   */
  Offer run(@Nullable Position position, boolean promoting) throws IOException {
    logIn();
    if (expectedId != null) {
      identify();
    }
    introduce();

    if (position == null) {
      primary.send("PSYNC", "?", "-1");
      return offerOf(primary.readLine(), null, null);
    }
    Position end = askPosition();
    String next = String.valueOf(position.offset() + 1);
    if (promoting) {
      primary.send("PSYNC", position.id(), next, "FAILOVER");
      // Its promotion begins a branch that it could not tell of yet.
      return offerOf(primary.readLine(), position, null);
    }
    Optional<String> common =
        end == null
            ? Optional.empty()
            : position.lineage().commonId(end.lineage(), position.offset());
    primary.send("PSYNC", common.orElse(position.id()), next);
    return offerOf(primary.readLine(), position, end);
  }

  /** Null from Redis, and from a node that keeps no lineage or no backlog. */
  private @Nullable Position askPosition() throws IOException {
    primary.send("REPLCONF", ASK_POSITION, "1");
    return Position.parse(readReply().substring(1));
  }

  private void logIn() throws IOException {
    String user = config.get(ServerDirectives.MASTERUSER);
    String password = AutopilotDirectives.peerPassword(config);
    if (password.isEmpty() && user.isEmpty()) {
      return;
    }
    if (user.isEmpty()) {
      primary.send("AUTH", password);
    } else {
      primary.send("AUTH", user, password);
    }
    String reply = primary.readLine();
    if (!reply.startsWith("+")) {
      // An error about an unknown command would quote the password.
      throw new IOException("it refused masterauth with " + reply.split(" ", 2)[0]);
    }
  }

  /**
   * A node that has lost its disk, or has been given a pod's old IP, must not wipe this replica.
   */
  private void identify() throws IOException {
    primary.send("CLUSTER", "MYID");
    String reply = primary.readLine();
    if (reply.startsWith("-NOPERM")) {
      return;
    }
    if (!reply.startsWith("$")) {
      throw new IOException("it answered CLUSTER MYID with " + reply);
    }
    if (!primary.readLine().equals(expectedId)) {
      throw new IOException("another node answers at its address");
    }
  }

  /** A primary that does not know an option says so and goes on, which is no failure. */
  private void introduce() throws IOException {
    int announcedPort = config.get(ReplicationDirectives.ANNOUNCE_PORT);
    int port = announcedPort != 0 ? announcedPort : ownPort();
    String host = config.get(ReplicationDirectives.ANNOUNCE_IP);
    primary.send("REPLCONF", "listening-port", String.valueOf(port));
    primary.send(
        "REPLCONF",
        "capa",
        "eof",
        "capa",
        "psync2",
        "capa",
        Introduction.SLOTWISE,
        "capa",
        ASK_RUN);
    readReply();
    String reply = readReply().substring(1);
    runId = NodeIds.isValid(reply) ? reply : "";
    if (expectedId != null) {
      primary.send("REPLCONF", "capa", Introduction.NODE + myId);
      readReply();
    }
    if (!host.isEmpty()) {
      primary.send("REPLCONF", "ip-address", host);
      readReply();
    }
  }

  /** A primary that was still loading has taken no note, and may be ready by the next command. */
  private String readReply() throws IOException {
    String reply = primary.readLine();
    if (reply.startsWith("-LOADING") || reply.startsWith("-BUSY")) {
      throw new IOException("it answered REPLCONF with " + reply);
    }
    return reply;
  }

  /** The port at which the primary would reach this node, should they change roles. */
  private int ownPort() {
    int tlsPort = config.get(TlsDirectives.PORT);
    int plainPort = config.get(ServerDirectives.PORT);
    return plainPort == 0 || (tlsPort != 0 && config.get(TlsDirectives.REPLICATION))
        ? tlsPort
        : plainPort;
  }

  private Offer offerOf(String reply, @Nullable Position position, @Nullable Position end)
      throws IOException {
    Matcher full = FULL.matcher(reply);
    if (full.matches()) {
      return new Offer(true, full.group(1), Long.parseLong(full.group(2)), null, runId);
    }
    Matcher partial = PARTIAL.matcher(reply);
    if (partial.matches() && position != null) {
      String id = Objects.requireNonNullElse(partial.group(1), position.id());
      if (end != null && !end.id().equals(id)) {
        throw new IOException("its history changed during the handshake");
      }
      return new Offer(false, id, position.offset(), end, runId);
    }
    throw new IOException("it answered PSYNC with " + reply);
  }
}
