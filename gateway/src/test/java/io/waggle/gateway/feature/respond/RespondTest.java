package io.waggle.gateway.feature.respond;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RespondTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void aFixedAnswerIsSentAsItIsWritten() throws IOException {
    fixture.start(
        "routes: [{match.path: /none, respond.status: 204}, {respond: {status: 418, body:"
            + " \"{request.host} é\\n"
            + "\"}}]");
    RawSocket client = fixture.client();
    assertThat(client.request("HEAD /").readHead().header("Content-Length")).isEqualTo("18");
    assertThat(client.request("GET /none").read().header("Content-Length")).isNull();
    Message answer = client.request("GET /").read();
    assertThat(List.of(answer.status(), answer.header("Content-Type"), answer.body()))
        .containsExactly(418, "text/plain; charset=utf-8", "{request.host} \u00c3\u00a9\n");
  }

  @Test
  void aBodyFileHasItsOwnTypeAndFollowsAReload() throws IOException {
    Path file = Files.writeString(fixture.file().resolveSibling("a.json"), "x".repeat(3_000_000));
    fixture.start("routes: [{respond.bodyFile: a.json}]");
    Message large = fixture.call("GET /");
    assertThat(large.header("Content-Type") + large.body().length())
        .isEqualTo("application/json3000000");
    Files.writeString(file, "{}");
    fixture.gateway().reload("test").await();
    assertThat(fixture.call("GET /").body()).isEqualTo("{}");
  }

  @Test
  void anEditServesContentButNoSecrets() throws IOException {
    Path folder = fixture.file().getParent();
    Files.writeString(Files.createDirectory(folder.resolve("www")).resolve("a.txt"), "public");
    Files.writeString(folder.resolve(".env"), "secret");
    Files.createSymbolicLink(folder.resolve("link"), folder.getParent());
    fixture.start("routes: [{match.path: /x, respond: {}}]");
    for (String refused :
        List.of(
            "'respond.bodyFile': 'gateway.yaml'",
            "'respond.bodyFile': '.env'",
            "'respond.bodyFile': '../../pom.xml'",
            "'files.root': '.'",
            "'files.root': '..'",
            "'files.root': 'link'",
            "'files.root': 'state'",
            "'respond': {}, 'errorPages.404': 'state/admin-state.json'")) {
      assertThat(fixture.edit("PUT /api/v1/routes/r", "{" + refused + "}").body())
          .as(refused)
          .contains("an edit may serve only");
    }
    assertThat(fixture.edit("PUT /api/v1/routes/r", "{'files.root': 'www'}").status())
        .isEqualTo(201);
    assertThat(fixture.call("GET /a.txt").body()).isEqualTo("public");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {status: 204, body: a}    | has no body
          {bodyFile: missing.txt}   | no such file
          {bodyFile: src}           | expected a plain file
          """)
  void mistakesAreNamed(String keys, String problem) {
    assertThat(Configs.problems("routes: [{respond: " + keys + "}]"))
        .singleElement()
        .asString()
        .contains(problem);
  }
}
