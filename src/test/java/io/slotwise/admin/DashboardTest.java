package io.slotwise.admin;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static io.slotwise.testing.TestCluster.id;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Http;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.By;

class DashboardTest {
  @AutoClose private static Browser browser;

  @BeforeAll
  static void start() throws IOException {
    browser = new Browser();
  }

  @Test
  void anOperatorPreviewsAndStartsARebalanceAFailoverAndADrain() {
    try (TestCluster cluster = TestCluster.started(1, 1)) {
      TestServer first = cluster.server(0);
      TestServer replica = cluster.server(1);
      TestServer added = cluster.add(TestCluster.newNode());
      cluster.awaitAgreement();
      Fixtures.fill(first, 0, 1000);
      Fixtures.fill(first, 16_383, 1000);
      limitRate(first, 1000);
      open(Http.of(first).origin());
      browser.awaitText("#state", "Healthy");
      browser.awaitText("#totals", "2,000", "3 of 3 nodes up");
      browser.awaitText(".shard", "16,384 slots", "No slots", replica.address(), "in sync");
      assertThat(colorOfSlot(0)).isEqualTo(colorOfSlot(16_383));

      browser.click("[data-action=rebalance]");
      browser.awaitText("#plan li", "8,192 slots", added.address());
      assertThat(Http.of(first).read("migrations").getJsonArray("migrations")).isEmpty();
      browser.click("#start");
      browser.awaitText(".move.active", first.address(), added.address(), "%");
      limitRate(first, 0);
      browser.awaitText(".move.ended", "success", "1,000 keys");
      browser.awaitText(".shard h3", "8,192 slots\n8,192 slots");
      assertThat(colorOfSlot(0)).isNotEqualTo(colorOfSlot(16_383));

      browser.click("[data-action=failover]");
      browser.awaitText("#plan li", "Promote " + replica.address());
      browser.click("#start");
      browser.awaitText(".node[title='" + id(replica) + "']", "primary");

      browser.click("[data-action=drain][data-node='" + id(added) + "']");
      browser.awaitText("#plan li", "8,192 slots", replica.address());
      browser.click("#start");
      eventually().until(() -> replica.client().number("DBSIZE") == 2000);
      browser.awaitText(".shard h3", "16,384 slots");
      assertThat(browser.complaints()).isEmpty();

      first.stop();
      browser.awaitText("#notices", "No status from this node");
    }
  }

  @Test
  void itWorksBehindAPasswordAndNamesStayText() {
    String markup = "<img src=x><b>name</b>";
    try (TestNode node = TestCluster.newNode("requirepass secret")) {
      open(Http.of(node).origin().replace("//", "//default:secret@"));
      browser.awaitText("#notices", "have no owner");
      // No node accepts such a name, so the page is handed a status that has it everywhere.
      browser
          .driver()
          .executeScript(
              """
          const real = fetch;
          window.fetch = async (url) => {
            const status = await (await real(url)).json();
            status.problems[0] = status.nodes[0].address = status.nodes[0].zone = arguments[0];
            return Response.json(status);
          };
          """,
              markup);
      browser.awaitText(".node, #legend, #notices", markup);
      assertThat(browser.driver().findElements(By.cssSelector("main img, main b"))).isEmpty();
    }
  }

  @Test
  void aProxysErrorPageIsShownAsItsStatus() {
    try (TestNode node = TestCluster.newNode()) {
      open(Http.of(node).origin());
      browser.awaitText("#notices", "have no owner");

      browser
          .driver()
          .executeScript("window.fetch = async () => new Response('<h1>', {status: 502})");

      browser.awaitText("#notices", "No status from this node: HTTP status 502");
    }
  }

  private static void open(String url) {
    browser.driver().get("about:blank");
    browser.complaints();
    browser.driver().get(url);
  }

  /** Reads a pixel of the slot's cell in the map. */
  private static Object colorOfSlot(int slot) {
    return browser
        .driver()
        .executeScript(
            """
            const map = document.getElementById("slot-map");
            const cell = map.width / 256;
            const [x, y] = [Math.floor(arguments[0] / 64) * cell + 1, (arguments[0] % 64) * cell + 1];
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(map, -x, -y);
            return copy.getImageData(0, 0, 1, 1).data.join();
            """,
            slot);
  }
}
