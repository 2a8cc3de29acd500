package io.slotwise.gossip;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.slotwise.slot.SlotSet;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * Reads {@link Wire} frames. Ids, addresses and host names are validated here, because they end up
 * in nodes.conf, logs and replies.
 */
public final class MessageDecoder {
  /** How much of a frame {@link #frameBytes} needs. */
  public static final int PREFIX_BYTES = Wire.RUMOR_COUNT_AT;

  /** Room for the header and rumors about far more nodes than a cluster can have. */
  private static final int MAX_CONTROL_BYTES = 1 << 20;

  /** Room for a payload of Redis's largest size, with its channel. */
  private static final int MAX_PUBLICATION_BYTES = 513 << 20;

  /** Leaves room to count upwards without overflow. */
  private static final long MAX_EPOCH = Long.MAX_VALUE - Integer.MAX_VALUE;

  private static final List<MessageType> TYPES = List.of(MessageType.values());

  private final ByteBuffer frame;

  private MessageDecoder(byte[] frame) {
    this.frame = ByteBuffer.wrap(frame);
  }

  /** The length of the frame that starts with this prefix. If it throws, the link is useless. */
  public static int frameBytes(byte[] prefix) throws MalformedFrameException {
    ByteBuffer bytes = ByteBuffer.wrap(prefix);
    require(bytes.getInt(0) == Wire.SIGNATURE, "not a cluster bus frame");
    int type = bytes.getChar(Wire.TYPE_AT);
    boolean carriesUserData =
        type == MessageType.PUBLISH.number
            || type == MessageType.PUBLISHSHARD.number
            || type == MessageType.MODULE.number;
    int length = bytes.getInt(Wire.LENGTH_AT);
    int limit = carriesUserData ? MAX_PUBLICATION_BYTES : MAX_CONTROL_BYTES;
    require(length >= Wire.HEADER_BYTES && length <= limit, "frame length out of range");
    return length;
  }

  /** Reads one whole frame. If it throws, the following frames may still be good. */
  public static Message decode(byte[] frame) throws MalformedFrameException {
    require(frame.length >= Wire.HEADER_BYTES, "truncated header");
    try {
      return new MessageDecoder(frame).message();
    } catch (BufferUnderflowException e) {
      throw new MalformedFrameException("truncated body");
    }
  }

  private Message message() throws MalformedFrameException {
    require(frame.getChar(Wire.VERSION_AT) == Wire.VERSION, "unknown protocol version");
    int typeNumber = frame.getChar(Wire.TYPE_AT);
    require(typeNumber < TYPES.size(), "unknown message type");
    MessageType type = TYPES.get(typeNumber);
    Header header = header();
    frame.position(Wire.HEADER_BYTES);
    Body body = body(type);
    require(!frame.hasRemaining(), "bytes after the body");
    return new Message(type, header, body);
  }

  private Header header() throws MalformedFrameException {
    frame.position(Wire.CURRENT_EPOCH_AT);
    long currentEpoch = epoch();
    long configEpoch = epoch();
    long offset = frame.getLong();
    String senderId = nodeId();
    SlotSet slots = slots();
    String primaryId = frame.get(Wire.PRIMARY_AT) == 0 ? null : nodeId();
    frame.position(Wire.IP_AT);
    NodeAddress address =
        new NodeAddress(
            ip(),
            frame.getChar(Wire.PORT_AT),
            frame.getChar(Wire.BUS_PORT_AT),
            "",
            frame.getChar(Wire.PLAIN_PORT_AT));
    int traits = frame.getInt(Wire.MARK_AT) == Wire.MARK ? frame.getChar(Wire.TRAITS_AT) : 0;
    boolean tellsTerms = Trait.versionIn(traits) >= Trait.VERSION_WITH_TERMS;
    return new Header(
        senderId,
        address,
        primaryId,
        currentEpoch,
        configEpoch,
        tellsTerms ? frame.getLong(Wire.SHARD_AT) : ShardRecord.UNKNOWN,
        new Standing(tellsTerms ? frame.getLong(Wire.TERM_AT) : 0, offset),
        slots,
        frame.get(Wire.STATE_AT) == 0,
        (frame.getChar(Wire.NODE_FLAGS_AT) & Wire.NODE_NO_FAILOVER) != 0,
        hasFlag(Wire.MESSAGE_PAUSED),
        hasFlag(Wire.MESSAGE_FORCED),
        traits);
  }

  private Body body(MessageType type) throws MalformedFrameException {
    return switch (type) {
      case PING, PONG, MEET -> heartbeat();
      case FAIL -> new Body.Failure(nodeId());
      case PUBLISH, PUBLISHSHARD -> published(type == MessageType.PUBLISHSHARD);
      case UPDATE -> {
        long configEpoch = epoch();
        yield new Body.Update(nodeId(), configEpoch, slots());
      }
      case MODULE -> {
        frame.position(frame.limit());
        yield Body.NONE;
      }
      case AUTH_REQUEST, AUTH_ACK, MFSTART -> Body.NONE;
    };
  }

  private Body heartbeat() throws MalformedFrameException {
    List<Rumor> rumors = new ArrayList<>();
    for (int left = frame.getChar(Wire.RUMOR_COUNT_AT); left > 0; left--) {
      rumors.add(rumor());
    }
    String hostname = "";
    List<Body.Ban> bans = new ArrayList<>();
    Body.MoveReport moves = null;
    int extensions = hasFlag(Wire.MESSAGE_EXTENSIONS) ? frame.getChar(Wire.EXTENSION_COUNT_AT) : 0;
    for (; extensions > 0; extensions--) {
      int dataBytes = frame.getInt() - Wire.EXTENSION_HEAD_BYTES;
      int type = frame.getInt() >>> 16;
      require(
          dataBytes >= 0 && dataBytes % 8 == 0 && dataBytes <= frame.remaining(),
          "invalid extension length");
      int end = frame.position() + dataBytes;
      if (type == Wire.EXTENSION_HOSTNAME) {
        hostname = text(dataBytes);
        require(NodeAddress.isHostname(hostname), "invalid host name");
      } else if (type == Wire.EXTENSION_FORGOTTEN && dataBytes >= NodeIds.LENGTH + Long.BYTES) {
        bans.add(new Body.Ban(nodeId(), frame.getLong()));
      } else if (type == Wire.EXTENSION_MOVES && dataBytes > Wire.MOVES_HEAD_BYTES) {
        moves = moveReport(dataBytes - Wire.MOVES_HEAD_BYTES);
      } else if (type == Wire.EXTENSION_OPEN_SLOTS && moves != null) {
        moves =
            new Body.MoveReport(
                moves.ledger(),
                moves.echoedRevision(),
                parsed(OpenSlots::parse, dataBytes, "open slots"),
                moves.votes());
      } else if (type == Wire.EXTENSION_OPEN_VOTES && moves != null) {
        moves =
            new Body.MoveReport(
                moves.ledger(),
                moves.echoedRevision(),
                moves.open(),
                parsed(OpenVotes::parse, dataBytes, "votes"));
      }
      frame.position(end);
    }
    return new Body.Heartbeat(rumors, hostname, bans, moves);
  }

  private Body.MoveReport moveReport(int textBytes) throws MalformedFrameException {
    long echoedRevision = frame.getLong();
    boolean firm = frame.get() != 0;
    MoveLedger ledger = parsed(text -> MoveLedger.parse(text, firm), textBytes, "slot moves");
    return new Body.MoveReport(ledger, echoedRevision, OpenSlots.NONE, OpenVotes.NONE);
  }

  private <T> T parsed(Function<String, T> parser, int textBytes, String what)
      throws MalformedFrameException {
    try {
      return parser.apply(text(textBytes));
    } catch (IllegalArgumentException e) {
      throw new MalformedFrameException("invalid " + what);
    }
  }

  private Rumor rumor() throws MalformedFrameException {
    String nodeId = nodeId();
    long pingSentMs = Integer.toUnsignedLong(frame.getInt()) * 1000;
    long pongReceivedMs = Integer.toUnsignedLong(frame.getInt()) * 1000;
    String ip = ip();
    int port = frame.getChar();
    int busPort = frame.getChar();
    int flags = frame.getChar();
    NodeAddress address = new NodeAddress(ip, port, busPort, "", frame.getChar());
    frame.getChar(); // Padding.
    return new Rumor(
        nodeId,
        (flags & Wire.NODE_NO_ADDRESS) == 0 ? address : address.withIp(""),
        (flags & Wire.NODE_REPLICA) != 0,
        health(flags),
        pingSentMs,
        pongReceivedMs);
  }

  private static Health health(int flags) {
    if ((flags & Wire.NODE_FAILED) != 0) {
      return Health.FAILED;
    }
    return (flags & Wire.NODE_SUSPECTED) != 0 ? Health.SUSPECTED : Health.REACHABLE;
  }

  private Body published(boolean sharded) throws MalformedFrameException {
    int channelBytes = frame.getInt();
    int payloadBytes = frame.getInt();
    require(
        channelBytes >= 0 && payloadBytes >= 0 && channelBytes == frame.remaining() - payloadBytes,
        "invalid publication length");
    return new Body.Published(new Publication(bytes(channelBytes), bytes(payloadBytes), sharded));
  }

  private boolean hasFlag(int flag) {
    return (frame.get(Wire.MESSAGE_FLAGS_AT) & flag) != 0;
  }

  private long epoch() throws MalformedFrameException {
    long epoch = frame.getLong();
    require(epoch >= 0 && epoch <= MAX_EPOCH, "epoch out of range");
    return epoch;
  }

  private String nodeId() throws MalformedFrameException {
    String id = text(NodeIds.LENGTH);
    require(NodeIds.isValid(id), "invalid node id");
    return id;
  }

  private String ip() throws MalformedFrameException {
    String ip = text(Wire.IP_BYTES);
    require(NodeAddress.fitsIpField(ip), "invalid IP address");
    return ip;
  }

  private SlotSet slots() {
    return SlotSet.fromBitmap(bytes(SlotSet.BITMAP_BYTES));
  }

  private String text(int fieldBytes) {
    String padded = new String(bytes(fieldBytes), ISO_8859_1);
    int end = padded.indexOf('\0');
    return end < 0 ? padded : padded.substring(0, end);
  }

  private byte[] bytes(int count) {
    byte[] bytes = new byte[count];
    frame.get(bytes);
    return bytes;
  }

  private static void require(boolean condition, String reason) throws MalformedFrameException {
    if (!condition) {
      throw new MalformedFrameException(reason);
    }
  }
}
