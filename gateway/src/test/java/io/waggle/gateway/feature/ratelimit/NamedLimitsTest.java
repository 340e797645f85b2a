package io.waggle.gateway.feature.ratelimit;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamedLimitsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void routesWithOneNameShareOneAllowance() throws IOException {
    fixture.start(
        """
        routes:
        - {match.path: /a, respond: {}, rateLimit.name: n}
        - {match.path: /b, respond: {}, rateLimit: {name: n, limit: 2, perSeconds: 1h}}
        - {id: n, match.path: /c, respond: {}, rateLimit: {limit: 2, perSeconds: 1h}}
        """);
    assertThat(
            Stream.of("/a", "/b", "/a", "/b", "/c")
                .map(path -> fixture.call("GET " + path).status()))
        .containsExactly(200, 200, 429, 429, 200);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {name: n, limit: 2} | has another limit, perSeconds or key at a.yaml:1
          {name: m}           | no route gives the limit "m" a number
          """)
  void aNameHasExactlyOneLimit(String second, String problem) {
    assertThat(
            Configs.problems(
                "routes: [{match.path: /a, respond: {}, rateLimit: {name: n, limit: 1}}, {respond:"
                    + " {}, rateLimit: "
                    + second
                    + "}]"))
        .singleElement()
        .asString()
        .contains(problem);
  }
}
