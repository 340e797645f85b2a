package io.waggle.gateway.feature.cors;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CorsTest {
  private static final String ORIGIN = "Origin: https://app.example.com";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private FakeInstance instance;

  @BeforeEach
  void start() throws IOException {
    instance =
        fixture
            .instance()
            .serve(
                (request, wire) ->
                    wire.respond(200, "", "Access-Control-Allow-Origin: *", "Vary: Accept"));
    fixture.start(
        """
        routes:
          - match.methods: [PUT]
            service: s
            auth.apiKey: {}
            cors: {origins: ['https://*.example.com'], methods: [PUT], headers: [x-api-key], credentials: true, maxAge: 5, exposeHeaders: [etag]}
        services.s.instances: [{url: '%s'}]
        callers.shop.apiKey: k
        """,
        instance.url());
  }

  @Test
  void aPreflightIsAnsweredBeforeAuthentication() {
    Message answer =
        fixture.call(
            "OPTIONS /",
            ORIGIN,
            "Access-Control-Request-Method: PUT",
            "Access-Control-Request-Headers: X-Api-Key");
    assertThat(answer.status()).isEqualTo(204);
    assertThat(answer.headerLines())
        .contains(
            "Access-Control-Allow-Origin: https://app.example.com",
            "Access-Control-Allow-Methods: PUT",
            "Access-Control-Allow-Headers: x-api-key",
            "Access-Control-Allow-Credentials: true",
            "Access-Control-Max-Age: 5");
    assertThat(instance.received()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "https://app.example.com.evil.test, PUT, x-api-key",
    "https://evilexample.com, PUT, x-api-key",
    "https://app.example.com, DELETE, x-api-key",
    "https://app.example.com, PUT, x-other"
  })
  void whatIsNotListedGetsNoGrant(String origin, String method, String header) {
    assertThat(
            fixture
                .call(
                    "OPTIONS /",
                    "Origin: " + origin,
                    "Access-Control-Request-Method: " + method,
                    "Access-Control-Request-Headers: " + header)
                .headerLines())
        .noneMatch(line -> line.startsWith("Access-Control"));
  }

  @Test
  void errorsCarryTheHeadersAndAnInstancesAreReplaced() {
    assertThat(
            List.of(fixture.call("PUT /", ORIGIN), fixture.call("PUT /", ORIGIN, "X-Api-Key: k")))
        .allSatisfy(
            answer -> {
              assertThat(answer.header("Access-Control-Allow-Origin"))
                  .isEqualTo("https://app.example.com");
              assertThat(answer.header("Access-Control-Expose-Headers")).isEqualTo("etag");
              assertThat(answer.headers("Vary")).contains("Origin");
            });
    assertThat(
            fixture
                .call("PUT /", "Origin: https://other.test", "X-Api-Key: k")
                .header("Access-Control-Allow-Origin"))
        .isNull();
  }
}
