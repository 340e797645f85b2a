package io.waggle.gateway.feature.publicurl;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PublicUrlTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private FakeInstance instance;

  /** The instance answers with the header that {@code X-Send} holds. */
  private Message call(String routeKeys, String header, String... more) throws IOException {
    instance =
        fixture
            .instance()
            .serve((request, wire) -> wire.respond(302, "", request.header("X-Send")));
    fixture.start(
        "gateway.trustedProxies: 127.0.0.1\n"
            + "routes: [{match.path: /app/**, stripPrefix: 1, url: '%s', %s}]",
        instance.url(), routeKeys);
    return fixture.call(
        "GET //app;v=1/page",
        Stream.concat(
                Stream.of(
                    "Host: shop.test:81",
                    "X-Send: " + header.replace("PORT", "" + instance.port())),
                Stream.of(more))
            .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({
    "/login?a=1, /app/login?a=1",
    "/app/x, /app/app/x",
    "login, login",
    "http://127.0.0.1:PORT/login, http://shop.test:81/app/login",
    "http://localhost:PORT, http://shop.test:81/app/",
    "http://shop.test:81/x#y, http://shop.test:81/app/x#y",
    "http://SHOP.test:PORT/x, http://shop.test:81/app/x",
    "http://shop.test:8443/x, http://shop.test:8443/x",
    "https://id.test/x, https://id.test/x",
    "//id.test/x, //id.test/x"
  })
  void anInstancesOwnUrlBecomesThePublicOne(String sent, String expected) throws IOException {
    assertThat(call("rewriteRedirects: true", "Location: " + sent).header("Location"))
        .isEqualTo(expected);
  }

  @Test
  void behindAProxyItsSchemeHostAndPrefixCount() throws IOException {
    Message response =
        call(
            "rewriteRedirects: true, forwardedPrefix: true",
            "Location: http://127.0.0.1:PORT/app/x",
            "X-Forwarded-Proto: https",
            "X-Forwarded-Host: www.test",
            "X-Forwarded-Prefix: /outer/");
    assertThat(instance.last().header("X-Forwarded-Prefix")).isEqualTo("/outer/app");
    assertThat(response.header("Location"))
        .as("the instance has added the prefix itself")
        .isEqualTo("https://www.test/app/x");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          rewriteRedirects: true | a=1; Path=/; Secure        | a=1; Path=/app; Secure
          rewriteRedirects: true | a=path=/; path=/x          | a=path=/; path=/app/x
          rewriteRedirects: true | __Host-a=1; Path=/         | __Host-a=1; Path=/
          responseCookies: {secure: true, httpOnly: true, sameSite: lax} | secure=1; SECURE; samesite=None; Path=/; | secure=1; Path=/; Secure; HttpOnly; SameSite=Lax
          """)
  void cookiesGetThePrefixAndTheAttributes(String keys, String sent, String expected)
      throws IOException {
    assertThat(call(keys, "Set-Cookie: " + sent).header("Set-Cookie")).isEqualTo(expected);
  }
}
