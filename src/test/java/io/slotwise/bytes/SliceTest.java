package io.slotwise.bytes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** The methods that read a word at a time, beside plain ones. */
class SliceTest {
  private static final byte[] ALPHABET = {0, 1, 'z', '{', '|', (byte) 0xfb, (byte) 0x80};

  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void wordsReadTheSameAsBytesAtEveryLengthAndOffset() {
    for (int round = 0; round < 20_000; round++) {
      Slice slice = randomSlice();
      int from = random.nextInt(slice.length() + 1);

      assertThat(slice.indexOf('{', from)).isEqualTo(slice.latin1().indexOf('{', from));
      assertThat(slice.head())
          .isEqualTo(LittleEndian.getLong(Arrays.copyOf(slice.toArray(), Long.BYTES), 0));
      Slice other = slice.copy();
      assertThat(slice).isEqualTo(other);
      if (from < slice.length()) {
        other.array()[from]++;
        assertThat(slice).isNotEqualTo(other);
      }
    }
  }

  private Slice randomSlice() {
    byte[] bytes = new byte[random.nextInt(40)];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = ALPHABET[random.nextInt(ALPHABET.length)];
    }
    int offset = random.nextInt(bytes.length + 1);
    return Slice.of(bytes, offset, random.nextInt(bytes.length - offset + 1));
  }
}
