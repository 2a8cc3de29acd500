package io.slotwise.gossip;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.slot.SlotSet;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class MessageCodecTest {
  private static final String SENDER = "a".repeat(40);
  private static final String OTHER = "b".repeat(40);
  private static final NodeAddress ADDRESS = new NodeAddress("10.1.2.3", 55_000, 65_000, "");
  private static final Header HEADER =
      new Header(
          SENDER,
          ADDRESS,
          OTHER,
          9,
          7,
          -3,
          new Standing(5L << 20, 1L << 40),
          SlotSet.of(0, 9, 16_383),
          true,
          true,
          true,
          true,
          Trait.ALWAYS | Trait.SYNCED.bit());
  private static final Body HEARTBEAT =
      new Body.Heartbeat(
          List.of(new Rumor(OTHER, ADDRESS, true, Health.SUSPECTED, 4_000_000_000_000L, 2000)),
          "eight.ch",
          List.of());

  static Stream<Message> messages() {
    return Stream.of(
        new Message(MessageType.PING, HEADER, HEARTBEAT),
        new Message(
            MessageType.PONG,
            HEADER,
            new Body.Heartbeat(
                List.of(),
                "",
                List.of(),
                new Body.MoveReport(
                    MoveLedger.EMPTY,
                    4,
                    OpenSlots.parse(">" + OTHER + ":1-3 7;<" + SENDER + ":9"),
                    OpenVotes.parse(OTHER + ":7")))),
        new Message(MessageType.FAIL, HEADER, new Body.Failure(OTHER)),
        new Message(MessageType.UPDATE, HEADER, new Body.Update(OTHER, 3, SlotSet.range(5, 99))),
        new Message(MessageType.AUTH_REQUEST, HEADER, Body.NONE));
  }

  @ParameterizedTest
  @MethodSource("messages")
  void aMessageSurvivesTheWire(Message message) throws MalformedFrameException {
    byte[] frame = MessageEncoder.encode(message);

    Message decoded = MessageDecoder.decode(frame);

    assertThat(MessageDecoder.frameBytes(frame)).isEqualTo(frame.length);
    assertThat(decoded.type()).isEqualTo(message.type());
    assertThat(decoded.header()).isEqualTo(message.header());
    assertThat(decoded.body()).isEqualTo(message.body());
  }

  @ParameterizedTest
  @MethodSource("messages")
  void aDamagedFrameIsRefusedOrReadButNeverCrashesTheDecoder(Message message) {
    Random random = new Random(1);
    byte[] frame = MessageEncoder.encode(message);
    int refused = 0;
    for (int round = 0; round < 3000; round++) {
      byte[] damaged = Arrays.copyOf(frame, frame.length + random.nextInt(9) / 8 * -8);
      int from = random.nextBoolean() ? 0 : Wire.PRIMARY_AT;
      damaged[Math.min(damaged.length - 1, from + random.nextInt(260))] = (byte) random.nextInt();
      try {
        assertThat(MessageDecoder.decode(damaged).header().senderId()).matches("[0-9a-f]{40}");
      } catch (MalformedFrameException e) {
        refused++;
      }
    }
    assertThat(refused).isBetween(300, 2700);
  }

  @Test
  void aHostNameThatWouldBreakALineIsRefused() {
    Body body = new Body.Heartbeat(List.of(), "host\nvars currentEpoch 9", List.of());
    byte[] frame = MessageEncoder.encode(new Message(MessageType.PING, HEADER, body));

    assertThatThrownBy(() -> MessageDecoder.decode(frame)).hasMessage("invalid host name");
  }

  @Test
  void onlyPublicationsMayBeLarge() throws MalformedFrameException {
    byte[] frame = MessageEncoder.encode(new Message(MessageType.PING, HEADER, HEARTBEAT));
    ByteBuffer.wrap(frame).putInt(Wire.LENGTH_AT, 2 << 20);
    assertThatThrownBy(() -> MessageDecoder.frameBytes(frame)).hasMessageContaining("length");

    ByteBuffer.wrap(frame).putChar(Wire.TYPE_AT, (char) MessageType.PUBLISH.number);
    assertThat(MessageDecoder.frameBytes(frame)).isEqualTo(2 << 20);
  }

  @Test
  void extensionsOfLaterVersionsAreSkippedAndTheirBansAreRead() throws MalformedFrameException {
    byte[] plain = MessageEncoder.encode(new Message(MessageType.PING, HEADER, HEARTBEAT));
    ByteBuffer frame = ByteBuffer.allocate(plain.length + 48 + 56).put(plain);
    frame.putInt(48).putInt(4 << 16).put(new byte[40]);
    frame.putInt(56).putInt(2 << 16).put(OTHER.getBytes(UTF_8)).putLong(60);
    frame.putChar(Wire.EXTENSION_COUNT_AT, (char) 3);

    Body.Heartbeat heartbeat = (Body.Heartbeat) MessageDecoder.decode(frame.array()).body();

    assertThat(heartbeat.hostname()).isEqualTo("eight.ch");
    assertThat(heartbeat.bans()).containsExactly(new Body.Ban(OTHER, 60));
  }
}
