package io.slotwise.acl;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CodisRightsTest {
  @AutoClose private static TestNode node;
  @AutoClose private RespClient tenant;

  @BeforeAll
  static void start() {
    node = TestNode.started("requirepass p", "user tenant on >t ~own:* +@all -@admin -incr");
    node.call("AUTH", "p");
    node.client().line("MSET own:1 1 other secret");
  }

  @BeforeEach
  void logIn() {
    tenant = node.connect();
    tenant.line("AUTH tenant t");
  }

  @Test
  void theWrappersInnerCommandNeedsItsOwnRights() {
    assertThat(tenant.line("SLOTSMGRT-EXEC-WRAPPER own:1 GET own:1")).isEqualTo(List.of(2L, "1"));
    for (String inner : List.of("GET other", "INCR own:1")) {
      assertThat(tenant.line("SLOTSMGRT-EXEC-WRAPPER own:1 " + inner).toString())
          .contains("NOPERM");
    }
    assertThat(
            tenant
                .call(
                    "SLOTSMGRT-EXEC-WRAPPER",
                    "own:1",
                    "EVAL",
                    "return redis.call('get', 'other')",
                    0)
                .toString())
        .contains("can't access");
  }

  @Test
  void aUserCannotHaveTheNodesPasswordSentToItself() {
    String target = " 127.0.0.1 " + node.port() + " 1000 ";
    for (String move : List.of("SLOTSMGRTONE" + target, "SLOTSMGRTONE-ASYNC" + target + "0 0 ")) {
      assertThat((String) tenant.line(move + "own:1")).startsWith("-NOPERM").contains("config|get");
    }
  }

  @Test
  void aSourceLogsInAsTheDefaultUser() {
    assertThat(tenant.list("SLOTSRESTORE-ASYNC-AUTH", "p")).contains("OK");
    assertThat(tenant.call("ACL", "WHOAMI")).isEqualTo("default");
    assertThat(tenant.list("SLOTSRESTORE-ASYNC-AUTH", "t")).contains("invalid password");
  }
}
