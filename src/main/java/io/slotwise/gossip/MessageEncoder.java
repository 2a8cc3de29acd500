package io.slotwise.gossip;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Writes messages as {@link Wire} frames. */
public final class MessageEncoder {
  private MessageEncoder() {}

  public static byte[] encode(Message message) {
    Body body = message.body();
    ByteBuffer frame = ByteBuffer.allocate(Wire.HEADER_BYTES + bodyBytes(body));
    writeHeader(frame, message.type(), message.header());
    frame.position(Wire.HEADER_BYTES);
    if (body instanceof Body.Heartbeat heartbeat) {
      writeHeartbeat(frame, heartbeat);
    } else if (body instanceof Body.Failure failure) {
      frame.put(ascii(failure.nodeId()));
    } else if (body instanceof Body.Update update) {
      frame.putLong(update.configEpoch());
      frame.put(ascii(update.nodeId())).put(update.slots().toBitmap());
    } else if (body instanceof Body.Published published) {
      Publication publication = published.publication();
      frame.putInt(publication.channel().length).putInt(publication.payload().length);
      frame.put(publication.channel()).put(publication.payload());
    }
    return frame.array();
  }

  private static int bodyBytes(Body body) {
    if (body instanceof Body.Heartbeat heartbeat) {
      return heartbeat.rumors().size() * Wire.RUMOR_BYTES
          + textBytes(heartbeat.hostname())
          + movesBytes(heartbeat.moves());
    } else if (body instanceof Body.Failure) {
      return NodeIds.LENGTH;
    } else if (body instanceof Body.Update) {
      return Wire.UPDATE_BYTES;
    } else if (body instanceof Body.Published published) {
      Publication publication = published.publication();
      return 2 * Integer.BYTES + publication.channel().length + publication.payload().length;
    }
    return 0;
  }

  private static int textBytes(String text) {
    return text.isEmpty() ? 0 : extensionBytes(text.length());
  }

  private static int movesBytes(Body.@Nullable MoveReport moves) {
    return moves == null
        ? 0
        : extensionBytes(Wire.MOVES_HEAD_BYTES + moves.ledger().text().length())
            + textBytes(moves.open().text())
            + textBytes(moves.votes().text());
  }

  /** The extension's head, the data and at least one NUL, in whole words of eight bytes. */
  private static int extensionBytes(int dataBytes) {
    return Wire.EXTENSION_HEAD_BYTES + (dataBytes / 8 + 1) * 8;
  }

  private static void writeHeader(ByteBuffer frame, MessageType type, Header header) {
    String primaryId = header.primaryId();
    int nodeFlags =
        Wire.NODE_MYSELF
            | (primaryId == null ? Wire.NODE_PRIMARY : Wire.NODE_REPLICA)
            | (header.noFailover() ? Wire.NODE_NO_FAILOVER : 0);
    // Valkey and Redis 8 send their host names only to nodes that show the extensions flag.
    int messageFlags =
        Wire.MESSAGE_EXTENSIONS
            | (header.paused() ? Wire.MESSAGE_PAUSED : 0)
            | (header.forced() ? Wire.MESSAGE_FORCED : 0);
    frame
        .putInt(0, Wire.SIGNATURE)
        .putInt(Wire.LENGTH_AT, frame.capacity())
        .putChar(Wire.VERSION_AT, (char) Wire.VERSION)
        .putChar(Wire.PORT_AT, (char) header.address().port())
        .putChar(Wire.TYPE_AT, (char) type.number)
        .putLong(Wire.CURRENT_EPOCH_AT, header.currentEpoch())
        .putLong(Wire.CONFIG_EPOCH_AT, header.configEpoch())
        .putLong(Wire.OFFSET_AT, header.standing().offset())
        .put(Wire.SENDER_AT, ascii(header.senderId()))
        .put(Wire.SLOTS_AT, header.slots().toBitmap())
        .put(Wire.PRIMARY_AT, ascii(primaryId == null ? "" : primaryId))
        .put(Wire.IP_AT, ascii(header.address().ip()))
        .putLong(Wire.SHARD_AT, header.shardId())
        .putInt(Wire.MARK_AT, Wire.MARK)
        .putLong(Wire.TERM_AT, header.standing().term())
        .putChar(Wire.TRAITS_AT, (char) header.traits())
        .putChar(Wire.PLAIN_PORT_AT, (char) header.address().plainPort())
        .putChar(Wire.BUS_PORT_AT, (char) header.address().busPort())
        .putChar(Wire.NODE_FLAGS_AT, (char) nodeFlags)
        .put(Wire.STATE_AT, (byte) (header.clusterUp() ? 0 : 1))
        .put(Wire.MESSAGE_FLAGS_AT, (byte) messageFlags);
  }

  /** Bans are left out: Redis 7.0 logs a warning for every one that it receives. */
  private static void writeHeartbeat(ByteBuffer frame, Body.Heartbeat heartbeat) {
    frame.putChar(Wire.RUMOR_COUNT_AT, (char) heartbeat.rumors().size());
    heartbeat.rumors().forEach(rumor -> writeRumor(frame, rumor));
    String hostname = heartbeat.hostname();
    if (!hostname.isEmpty()) {
      addExtension(frame, Wire.EXTENSION_HOSTNAME, textBytes(hostname)).put(ascii(hostname));
    }
    Body.MoveReport moves = heartbeat.moves();
    if (moves != null) {
      String open = moves.open().text();
      String votes = moves.votes().text();
      addExtension(
              frame, Wire.EXTENSION_MOVES, movesBytes(moves) - textBytes(open) - textBytes(votes))
          .putLong(moves.echoedRevision())
          .put((byte) (moves.ledger().firm() ? 1 : 0))
          .put(ascii(moves.ledger().text()));
      if (!open.isEmpty()) {
        addExtension(frame, Wire.EXTENSION_OPEN_SLOTS, textBytes(open)).put(ascii(open));
      }
      if (!votes.isEmpty()) {
        addExtension(frame, Wire.EXTENSION_OPEN_VOTES, textBytes(votes)).put(ascii(votes));
      }
    }
  }

  /** Returns the place for the extension's data. */
  private static ByteBuffer addExtension(ByteBuffer frame, int type, int bytes) {
    frame.putChar(Wire.EXTENSION_COUNT_AT, (char) (frame.getChar(Wire.EXTENSION_COUNT_AT) + 1));
    ByteBuffer extension = frame.slice(frame.position(), bytes);
    frame.position(frame.position() + bytes);
    return extension.putInt(bytes).putChar((char) type).putChar('\0');
  }

  private static void writeRumor(ByteBuffer frame, Rumor rumor) {
    NodeAddress address = rumor.address();
    int flags =
        (rumor.replica() ? Wire.NODE_REPLICA : Wire.NODE_PRIMARY)
            | (rumor.health() == Health.SUSPECTED ? Wire.NODE_SUSPECTED : 0)
            | (rumor.health() == Health.FAILED ? Wire.NODE_FAILED : 0)
            | (address.ip().isEmpty() ? Wire.NODE_NO_ADDRESS : 0);
    frame
        .put(ascii(rumor.nodeId()))
        .putInt((int) (rumor.pingSentMs() / 1000))
        .putInt((int) (rumor.pongReceivedMs() / 1000))
        .put(Arrays.copyOf(ascii(address.ip()), Wire.IP_BYTES))
        .putChar((char) address.port())
        .putChar((char) address.busPort())
        .putChar((char) flags)
        .putChar((char) address.plainPort())
        .putChar((char) 0);
  }

  private static byte[] ascii(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
