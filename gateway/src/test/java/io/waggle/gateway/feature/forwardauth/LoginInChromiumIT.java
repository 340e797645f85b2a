package io.waggle.gateway.feature.forwardauth;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Browser;
import io.waggle.gateway.testing.Daemon;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.OpenIdProvider;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.openqa.selenium.WebElement;

/** The authority is Debian's Apache with mod_auth_openidc, which sends users to a real provider. */
@Tag("interop")
class LoginInChromiumIT {
  private static final String PAGE = "/app/orders?sort=new&q=a%20b";
  private static final String POST_AS_ROOT =
      """
      const [done] = arguments;
      fetch('/app/orders', {method: 'POST', body: 'an order', headers: {'X-User': 'root', 'X_User': 'root'}})
        .then(response => done(String(response.status)), error => done(String(error)));
      """;

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void aUserLogsInComesBackAndIsNamedToTheInstance() throws Exception {
    Path folder = fixture.file().getParent();
    FakeInstance instance =
        fixture
            .instance()
            .serve(
                (request, wire) ->
                    wire.respond(
                        200, "<h2>Hello " + request.header("X-User"), "Content-Type: text/html"));
    Daemon apache = fixture.own(new Daemon(folder));
    fixture.start(
        """
        services.s.instances: [{url: '%s'}]
        routes:
          - id: site
            service: s
            auth.forward: {url: 'http://127.0.0.1:%d/verify', copyHeaders: [X-User], timeout: 30s}
        """,
        instance.url(), apache.port());
    String site = "http://127.0.0.1:" + fixture.port();
    String callback = site + "/login/callback";
    OpenIdProvider provider = fixture.own(new OpenIdProvider(folder, callback)).start("key");
    apache.start(
        "apache2",
        "-X",
        "-d",
        folder,
        "-C",
        "Define PORT " + apache.port(),
        "-C",
        "Define ISSUER " + provider.issuer(),
        "-C",
        "Define CALLBACK " + callback,
        "-f",
        Path.of(getClass().getResource("apache.conf").toURI()));
    // Killed, it would leave its semaphores behind.
    fixture.own(apache::stop);

    Message stranger =
        fixture.call(
            "GET " + PAGE,
            "Host: 127.0.0.1:" + fixture.port(),
            "Accept: text/html",
            "X-User: root");
    assertThat(stranger.status()).as(stranger.toString()).isEqualTo(302);
    assertThat(stranger.header("Location")).startsWith(provider.issuer() + "/auth?");

    Browser browser = fixture.own(new Browser());
    browser.open(site + PAGE);
    browser.on("[name=login]", field -> field.sendKeys("ann"));
    assertThat(browser.driver().getCurrentUrl()).startsWith(provider.issuer());
    browser.on("[name=password]", field -> field.sendKeys("any"));
    browser.on("[type=submit]", WebElement::click);
    browser.awaitText("h1", "Authorize");
    assertThat(instance.received()).isEmpty();
    browser.on("[type=submit]", WebElement::click);

    browser.awaitText("h2", "Hello ann");
    assertThat(browser.driver().getCurrentUrl()).isEqualTo(site + PAGE);
    assertThat(instance.received().get(0).target()).isEqualTo(PAGE);

    assertThat(browser.driver().executeAsyncScript(POST_AS_ROOT)).isEqualTo("200");
    assertThat(instance.received()).extracting(Message::body).contains("an order");
    assertThat(instance.received())
        .allSatisfy(
            request -> {
              assertThat(request.headers("X-User")).containsExactly("ann");
              assertThat(request.headers("X_User")).isEmpty();
            });

    apache.stop();
    assertThat(fixture.call("GET " + PAGE).problem()).isEqualTo("503 auth_unavailable");
  }
}
