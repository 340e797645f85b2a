package io.waggle.gateway.feature.cors;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Browser;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import java.io.IOException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("interop")
class CorsInChromiumIT {
  private static final String FETCH =
      """
      const [url, key, done] = arguments;
      fetch(url, {method: 'PUT', credentials: 'include', headers: {'x-api-key': key}})
        .then(response => done(response.status + ' ' + response.headers.has('x-request-id')), () => done('blocked'));
      """;

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void aListedPageCanCallAndReadErrorsAndAnotherCannot() throws IOException {
    FakeInstance listed = page();
    FakeInstance service = fixture.instance().answering("ok");
    fixture.start(
        "routes: [{match.methods: PUT, service: s, auth.apiKey: {}, cors: {origins: ['%s'],"
            + " credentials: true}}]\n"
            + "services.s.instances: [{url: '%s'}]\n"
            + "callers.shop.apiKey: k",
        listed.url(), service.url());
    String url = "http://127.0.0.1:" + fixture.port() + "/";
    Browser browser = fixture.own(new Browser());
    browser.open(listed.url());
    assertThat(browser.driver().executeAsyncScript(FETCH, url, "k")).isEqualTo("200 true");
    assertThat(browser.driver().executeAsyncScript(FETCH, url, "wrong")).isEqualTo("401 true");
    browser.open(page().url());
    assertThat(browser.driver().executeAsyncScript(FETCH, url, "k")).isEqualTo("blocked");
    assertThat(service.received()).hasSize(1);
  }

  private FakeInstance page() {
    return fixture
        .instance()
        .serve((request, wire) -> wire.respond(200, "<p>A page", "Content-Type: text/html"));
  }
}
