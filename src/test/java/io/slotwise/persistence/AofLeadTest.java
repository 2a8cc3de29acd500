package io.slotwise.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.log.ChangeLog;
import io.slotwise.resp.Request;
import org.junit.jupiter.api.Test;

class AofLeadTest {
  private static final long MS = 1_000_000;

  private final ChangeLog log = new ChangeLog();
  private final AofLead lead = new AofLead(log);

  @Test
  void repliesThatWereHeldStayHeldUntilTheFileIsQuickAgain() {
    long first = write();
    assertThat(lead.isAllowed(0, 0)).isTrue();
    write();
    assertThat(lead.isAllowed(0, MS)).isTrue();

    long held = write();
    assertThat(lead.isAllowed(0, 3 * MS)).isFalse();
    assertThat(lead.isAllowed(first, 300 * MS)).as("after one slow write").isFalse();
    long last = write();
    assertThat(lead.isAllowed(held, 600 * MS)).as("after another").isFalse();

    assertThat(lead.isAllowed(last, 601 * MS)).isTrue();
  }

  @Test
  void aPauseBetweenWritesIsNoDelay() {
    long first = write();
    assertThat(lead.isAllowed(0, 0)).isTrue();
    write();
    assertThat(lead.isAllowed(first, 1000 * MS)).isTrue();
  }

  private long write() {
    return log.append(Request.ofWords("PING"));
  }
}
