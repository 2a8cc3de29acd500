package io.slotwise.resp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ReplyTest {
  @Test
  void repliesInPiecesAreTheBytesThatOneArrayWouldHold() {
    for (int seed = 0; seed < 100; seed++) {
      ReplyPieces pieces = new ReplyPieces(Long.MAX_VALUE, () -> {});
      Reply pieced = new Reply(new ByteBuilder(0), pieces);
      Reply whole = new Reply(new ByteBuilder(0));
      write(pieced, new Random(seed), 0);
      write(whole, new Random(seed), 0);

      assertThat(pieced.mark()).as("seed %d", seed).isEqualTo(whole.mark());
      ByteBuilder joined = new ByteBuilder(0);
      List<Slice> taken = pieces.take();
      taken.forEach(joined::append);
      joined.append(pieced.buffer().slice());
      assertThat(Arrays.mismatch(joined.toArray(), whole.buffer().toArray()))
          .as("seed %d", seed)
          .isEqualTo(-1);
      assertThat(taken).allMatch(piece -> piece.array().length < 512 * 1024);
      assertThat(pieced.buffer().array().length).isLessThan(512 * 1024);
    }
  }

  @Test
  void aVetoLeavesTheEarlierRepliesAndRoomForAnError() {
    Slice value = Slice.of(new byte[200_000]);
    ReplyPieces pieces =
        new ReplyPieces(
            500_000,
            () -> {
              throw new IllegalStateException("full");
            });
    Reply reply = new Reply(new ByteBuilder(0), pieces).bulk(value).bulk(value);
    int mark = reply.mark();

    assertThatThrownBy(() -> reply.bulk(value)).hasMessage("full");

    assertThat(reply.rewind(mark).error("OOM").takeSince(mark - 2).latin1())
        .isEqualTo("\r\n-OOM\r\n");
  }

  private static void write(Reply reply, Random random, int depth) {
    int mark = reply.mark();
    int count = random.nextInt(6);
    for (int i = 0; i < count; i++) {
      if (depth < 3 && random.nextBoolean()) {
        write(reply, random, depth + 1);
      } else {
        byte[] bytes = new byte[random.nextInt(random.nextBoolean() ? 300_000 : 40_000)];
        random.nextBytes(bytes);
        reply.integer(i).bulk(Slice.of(bytes));
      }
    }
    switch (random.nextInt(5)) {
      case 0 -> reply.rewind(mark).error("ERR taken back");
      case 1 -> reply.useResp3(true).verbatim("txt", reply.takeSince(mark));
      default -> reply.arrayAt(mark, count);
    }
  }
}
