package io.waggle.gateway.feature.redirect;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RedirectTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          https://{request.host}{request.uri}          | /a%20b//c?d=%2F&e      | https://shop.test/a%20b//c?d=%2F&e
          {request.scheme}://www.{request.host}/       | /                      | http://www.shop.test/
          https://new.test{path.1}                     | /old/a/b               | https://new.test/a/b
          https://new.test{path.1}                     | /old.evil.test         | https://new.test/.evil.test
          https://{request.param.t}.new.test/          | /?t=evil.test/         | https://evil.test%2F.new.test/
          /new?{request.query}                         | /?a=1&b=%20            | /new?a=1&b=%20
          /new?{request.query}                         | /                      | /new
          /login?next={request.uri}                    | /a?b=1&c=%2F           | /login?next=/a%3Fb%3D1%26c%3D%252F
          /s?q={request.param.q}                       | /?q=a%26b+%C3%A9       | /s?q=a%26b%20%C3%A9
          {request.path}/                              | //evil.test            | /evil.test/
          {request.uri}                                | /\\evil.test           | /%5Cevil.test
          /{request.param.n}                           | /?n=/evil.test         | /evil.test
          /{request.param.n}                           | /?n=%09/evil.test      | /%09/evil.test
          {request.param.n}                            | /?n=https://evil.test  | /https://evil.test
          {request.param.n}                            | /?n=javascript:x       | /javascript:x
          /{request.param.n}                           | /?n=a%0D%0AX-A:1       | /a%0D%0AX-A:1
          /café menu                                   | /                      | /caf%C3%A9%20menu
          mailto:a@shop.test                           | /                      | mailto:a@shop.test
          """)
  void onlyTheTemplateChoosesTheSite(String to, String target, String location) {
    String file = "routes: [{match.pathRegex: '(?:/old)?(.*)', redirect.to: '" + to + "'}]";
    assertThat(
            Configs.explain(file, JsonObject.of("path", "http://shop.test:81" + target).encode())
                .getString("location"))
        .isEqualTo(location);
  }

  @Test
  void aClientIsSentOnAndKeepsItsConnection() throws IOException {
    fixture.start(
        "routes: [{match.path: /a, redirect.to: /b}, {redirect: {to: 'https://{request.host}/',"
            + " status: 308}}]");
    RawSocket client = fixture.client();
    Message found = client.request("POST /a", "Content-Length: 2").send("ab").read();
    assertThat(found.status() + found.header("Location")).isEqualTo("302/b");
    assertThat(client.request("GET /").read().status()).isEqualTo(308);
    assertThat(client.send("GET / HTTP/1.0\n\n").read().problem()).isEqualTo("400 bad_request");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {}                     | redirect.to: this key is missing
          {to: /a, status: 304}  | expected one of 301, 302, 303, 307, 308
          """)
  void mistakesAreNamed(String keys, String problem) {
    assertThat(Configs.problems("routes: [{redirect: " + keys + "}]"))
        .singleElement()
        .asString()
        .contains(problem);
  }
}
