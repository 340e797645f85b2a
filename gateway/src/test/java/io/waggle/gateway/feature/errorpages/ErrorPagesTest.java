package io.waggle.gateway.feature.errorpages;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ErrorPagesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static final String BROWSER =
      "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";

  @BeforeEach
  void start() throws IOException {
    for (String name : List.of("404", "4xx", "5xx")) {
      Files.writeString(fixture.file().resolveSibling(name + ".html"), "page " + name);
    }
    fixture.start(
        """
        callers.a.apiKey: k
        routeDefaults.errorPages: {404: 404.html, 4xx: 4xx.html, 5xx: 5xx.html}
        routes:
        - {match.path: /auth, auth.apiKey: {}, respond: {}}
        - {match.path: /dead, url: 'http://127.0.0.1:%d'}
        - {match.path: /own, url: '%s'}
        - {match.path: /off, auth.apiKey: {}, respond: {}, errorPages.4xx: false}
        """,
        FakeInstance.deadPort(),
        fixture.instance().serve((request, wire) -> wire.respond(500, "own")).url());
  }

  @Test
  void aBrowserGetsThePageForTheStatusOrItsClassWithTheErrorsHeaders() {
    assertThat(
            Stream.of("/none", "/auth", "/dead", "/own")
                .map(path -> fixture.call("GET " + path, BROWSER))
                .map(got -> got.status() + " " + got.body()))
        .containsExactly("404 page 404", "401 page 4xx", "502 page 5xx", "500 own");
    Message refused = fixture.call("GET /auth", BROWSER);
    assertThat(List.of(refused.header("Content-Type"), refused.header("Vary")))
        .containsExactly("text/html; charset=utf-8", "Accept");
    assertThat(refused.header("WWW-Authenticate")).startsWith("ApiKey");
    assertThat(fixture.call("GET /off", BROWSER).problem()).isEqualTo("401 unauthorized");
  }

  @Test
  void othersGetJson() {
    for (String accept :
        List.of(
            "*/*", "application/json, text/html", "text/html;q=0.5, */*", "text/html;q=0", "")) {
      assertThat(fixture.call("GET /none", "Accept: " + accept).problem())
          .as(accept)
          .isEqualTo("404 no_route");
    }
  }
}
