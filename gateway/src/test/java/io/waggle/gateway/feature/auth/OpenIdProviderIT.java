package io.waggle.gateway.feature.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.OpenIdProvider;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The gateway is told the issuer alone, and finds the keys by discovery. */
@Tag("interop")
class OpenIdProviderIT {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private OpenIdProvider provider;
  private FakeInstance instance;

  @BeforeEach
  void start(@TempDir Path folder) throws Exception {
    provider = fixture.own(new OpenIdProvider(folder)).start("old");
    instance = fixture.instance().answering("ok");
    fixture.start(
        """
        services.s.instances: [{url: '%s'}]
        routes:
          - {match.path: /read, service: s, auth.jwt.issuer: '%2$s'}
          - {match.path: /write, service: s, auth.jwt: {issuer: '%2$s', require.scope: 'orders:write'}}
          - {match.path: /misspelt, service: s, auth.jwt.issuer: '%2$s/'}
        """,
        instance.url(), provider.issuer());
  }

  @Test
  void aTokenOpensTheRoutesOfItsScopes() throws Exception {
    String reader = provider.token("orders:read");
    assertThat(call("/read", reader).status()).isEqualTo(200);
    assertThat(instance.last().header("X-Waggle-Caller")).isEqualTo("shop");
    assertThat(call("/write", reader).problem()).isEqualTo("403 forbidden");
    assertThat(call("/write", provider.token("orders:read orders:write")).status()).isEqualTo(200);

    Message anonymous = fixture.call("GET /read");
    assertThat(anonymous.status()).isEqualTo(401);
    assertThat(anonymous.header("WWW-Authenticate")).startsWith("Bearer");

    assertThat(call("/misspelt", reader).problem()).isEqualTo("503 auth_unavailable");
    assertThat(fixture.logLines()).anyMatch(line -> line.contains("must be exactly that"));
    assertThat(instance.received()).hasSize(2);
  }

  @Test
  void aNewKeyCountsAtOnceAndAWithdrawnOneStopsAfterAMinute() throws Exception {
    String old = provider.token("orders:read");
    assertThat(call("/read", old).status()).isEqualTo(200);

    String fresh = provider.start("new", "old").token("orders:read");
    fixture.advance(Duration.ofSeconds(KeySet.PAUSE_SECONDS));
    assertThat(call("/read", fresh).status()).isEqualTo(200);
    assertThat(call("/read", old).status()).isEqualTo(200);

    provider.start("new");
    fixture.advance(Duration.ofMinutes(1));
    await().until(() -> call("/read", old).status() == 401);
    assertThat(call("/read", fresh).status()).isEqualTo(200);
  }

  private Message call(String path, String token) {
    return fixture.call("GET " + path, "Authorization: Bearer " + token);
  }
}
