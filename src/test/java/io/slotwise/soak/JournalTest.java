package io.slotwise.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotSet;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.WriteHistory.Outcome;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final int SLOT = TestCluster.slotOf("key");
  private static final Excuse ANY_TIME =
      new Excuse(SLOT, Long.MIN_VALUE, Long.MAX_VALUE, SlotSet.range(0, SlotSet.SLOT_COUNT - 1));

  private final Journal journal = new Journal();

  @Test
  void onlyWritesBetweenTheConfirmationAndTheKillAreExcused() {
    write("key");
    long confirmed = later();
    write("key");
    long struck = System.nanoTime();
    later();
    write("key");
    write("elsewhere");

    Journal.Findings findings = audit(Map.of(), new Excuse(SLOT, confirmed, struck, SlotSet.EMPTY));

    assertThat(findings.lost()).containsExactlyInAnyOrder("key#0", "key#2", "elsewhere#0");
    assertThat(findings.excused()).isOne();
  }

  @Test
  void aWriteThatSurvivedAnAuditIsNeverExcused() {
    write("key");
    assertThat(audit(Map.of("key", "0,")).lost()).isEmpty();
    assertThat(audit(Map.of(), ANY_TIME).lost()).hasSize(1);
  }

  @Test
  void anExcusedWriteMustStayAway() {
    write("key");
    assertThat(audit(Map.of(), ANY_TIME).lost()).isEmpty();
    assertThat(audit(Map.of()).lost()).isEmpty();
    assertThat(audit(Map.of("key", "0,")).anomalies()).hasSize(1);
  }

  @Test
  void halfAScriptIsNotExcusedWhileItsSlotsAreInOneShard() {
    write("key");
    write("twin");
    journal.pair("key", "twin");
    assertThat(audit(Map.of("twin", "0,"), ANY_TIME).anomalies()).hasSize(1);
  }

  private void write(String key) {
    journal.end(journal.begin(key, Entries.STRING), Outcome.ACKNOWLEDGED);
  }

  private Journal.Findings audit(Map<String, String> data, Excuse... excuses) {
    Map<Command, Object> replies = new HashMap<>();
    data.forEach((key, value) -> replies.put(Entries.STRING.read(key), value));
    return journal.audit(reads -> replies, List.of(excuses));
  }

  /** A time after all that has happened, however coarse the clock. */
  private static long later() {
    long now = System.nanoTime();
    while (System.nanoTime() == now) {
      Thread.onSpinWait();
    }
    return System.nanoTime();
  }
}
