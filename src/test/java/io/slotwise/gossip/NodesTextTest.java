package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NodesTextTest {
  private static final String FILE =
      withIds(
          """
          <a> 10.0.0.1:7000@17000,a.example myself,master - 0 0 3 connected 0-5 9 [5->-<b>] [20-<-<b>]
          <b> ::1:7001@17001 master,fail - 11 12 4 disconnected 10-16383
          <c> :0@0 slave,noaddr,nofailover <a> 0 0 3 disconnected
          vars currentEpoch 8 lastVoteEpoch 6 withheld 1-2,9 unclaimed 20-29 hearsay <b>
          """);

  @Test
  void aFileIsWrittenAsItWasRead() {
    assertThat(NodesText.file(NodesParser.parse(FILE))).isEqualTo(FILE);
  }

  @Test
  void lineEndsBlanksAndLetterCaseDoNotMatter() {
    String edited =
        FILE.replace("\n", " \r\n\r\n").replace("master", "MASTER").replace(" - ", "\t-  ");

    assertThat(NodesParser.parse(edited)).isEqualTo(NodesParser.parse(FILE));
  }

  @Test
  void theExtraAddressFieldsOfLaterVersionsAreSkipped() {
    String later = FILE.replace("@17001", "@17001,,tls-port=0,shard-id=" + "d".repeat(40));

    assertThat(NodesParser.parse(later)).isEqualTo(NodesParser.parse(FILE));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "10-16383|10-16384|line 2: slot out of range",
        "10-16383|9-16383|line 2: a slot belongs to two nodes",
        "7001@17001|7001|line 2: expected an address like ip:port@busport",
        "master,fail|master,myself|line 2: a second node is flagged myself",
        "master,fail|mister|line 2: unknown flag",
        "myself,master|master|line 4: no node is flagged myself",
        "nofailover <a>|nofailover <d>|line 3: node <d> has no line of its own",
        "0 0 3 disconnected|0|line 3: expected at least 8 fields",
        "currentEpoch 8|currentEpoch x|line 4: expected a number"
      })
  void damageIsReportedWithItsLine(String good, String bad, String message) {
    String damaged = FILE.replace(withIds(good), withIds(bad));

    assertThatThrownBy(() -> NodesParser.parse(damaged)).hasMessage(withIds(message));
  }

  private static String withIds(String text) {
    return Pattern.compile("<([a-d])>").matcher(text).replaceAll(id -> id.group(1).repeat(40));
  }
}
