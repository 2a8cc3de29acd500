package io.slotwise.membership;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import com.hazelcast.core.Hazelcast;
import io.slotwise.testing.TestNode;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.slf4j.LoggerFactory;

class QuietStopTest {
  private final Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
  private final ListAppender<ILoggingEvent> log = new ListAppender<>();

  enum Moment {
    MEMBER_STARTS,
    EVENT_BUS_OPENS,
    EVENT_BUS_IS_OPEN;

    boolean hasCome(Membership membership) {
      return switch (this) {
        case MEMBER_STARTS -> membership.hasBegun();
        case EVENT_BUS_OPENS -> !membership.view().isEmpty();
        case EVENT_BUS_IS_OPEN -> membership.clusteredVertx().isPresent();
      };
    }
  }

  @BeforeEach
  void listen() {
    log.start();
    root.addAppender(log);
  }

  @AfterEach
  void stopListening() {
    root.detachAppender(log);
  }

  @ParameterizedTest
  @EnumSource
  void aManagedNodeStopsWithoutAComplaintAndLeavesNoMember(Moment moment) {
    try (TestNode node = TestNode.unstarted("cluster-enabled yes", "cluster-shards-min 1")) {
      node.configure("join " + node.address());
      node.start();
      Membership membership = node.node().feature(Membership.class);
      eventually().pollInterval(Duration.ofMillis(1)).until(() -> moment.hasCome(membership));

      node.stop();

      assertThat(Hazelcast.getAllHazelcastInstances())
          .noneMatch(
              member ->
                  member.getCluster().getLocalMember().getAddress().getPort()
                      == node.port() + 20_000);
    }
    root.detachAppender(log);
    assertThat(log.list)
        .filteredOn(event -> event.getLevel().isGreaterOrEqual(Level.WARN))
        .extracting(ILoggingEvent::getFormattedMessage)
        .isEmpty();
  }
}
