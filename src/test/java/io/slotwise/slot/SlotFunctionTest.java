package io.slotwise.slot;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SlotFunctionTest {
  @ParameterizedTest
  @CsvSource({
    "CLUSTER, 123456789, 12739",
    "CLUSTER, foo, 12182",
    "CLUSTER, a key of more than two words, 11847",
    "CLUSTER, a{foo}{bar}, 12182",
    "CLUSTER, foo{}{bar}, 8363",
    "CODIS, a, 579",
    "CODIS, x{a}y, 579",
    "CODIS, {a, 780",
    "CODIS, x{}y, 0"
  })
  void hashesTheTagOrElseTheWholeKey(SlotFunction function, String key, int slot) {
    assertThat(function.slotOf(Slice.of(key))).isEqualTo(slot);
  }
}
