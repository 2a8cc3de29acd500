package io.slotwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathNodes;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;

class ThirdPartyNoticesTest {
  @Test
  void everyLibraryThatThePomBundlesIsListed() throws Exception {
    String notices = Files.readString(Path.of("THIRD-PARTY-NOTICES.txt"));
    Document pom = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse("pom.xml");
    XPathNodes groups =
        XPathFactory.newInstance()
            .newXPath()
            .evaluateExpression(
                "/project/dependencies/dependency[not(scope='test')]/groupId",
                pom,
                XPathNodes.class);
    assertThat(groups)
        .isNotEmpty()
        .allSatisfy(group -> assertThat(notices).contains(" " + group.getTextContent() + " "));
  }
}
