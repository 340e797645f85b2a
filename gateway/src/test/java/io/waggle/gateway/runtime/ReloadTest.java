package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Load;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ReloadTest {
  private static final String CONFIG =
      "routes: [{id: r, service: %s, versionRule: %s}]\n"
          + "services.%1$s.instances: [{id: i, url: '%s', version: %2$s}]\n";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture().expectingErrors();
  private final FakeInstance one = fixture.instance().answering("one");
  private final FakeInstance two = fixture.instance().answering("two");

  @Test
  void aHundredReloadsUnderLoadFailNoRequestAndLeaveNothing() throws IOException {
    fixture.set("gateway.eventLoops", 2).start(CONFIG, "s0", 1, one.url());
    Load load = new Load(fixture.port(), 4, (wire, number) -> wire.request("GET /"));
    try (load) {
      for (int i = 1; i <= 100; i++) {
        // Service, version and instance all change at once: no order of two steps would do.
        String whole = CONFIG.formatted("s" + i / 7, i, (i % 2 == 0 ? one : two).url());
        String text =
            i % 10 == 3 ? "" : i % 10 == 6 ? whole.substring(0, whole.length() / 2) : whole;
        replace(text, i % 3);
        assertThat(fixture.admin("POST /api/v1/reload").status())
            .isEqualTo(text.equals(whole) ? 200 : 422);
      }
    }
    assertThat(load.answers()).containsOnlyKeys("one", "two");
    assertThat(fixture.gateway().view().services()).containsOnlyKeys("s14");
    assertThat(
            fixture
                .admin("GET /api/v1/routes/r")
                .json()
                .getJsonObject("counters")
                .getLong("requests"))
        .isEqualTo(load.answers().get("one") + load.answers().get("two"));
    await().until(() -> two.connectionsOpen() == 0 && one.connectionsOpen() <= 8);
  }

  @Test
  void aChangeIsFollowedHoweverTheFileWasReplaced() throws IOException {
    fixture.start(CONFIG, "s", 1, one.url());
    for (int way : new int[] {0, 1, 2, 2}) {
      boolean toTwo = fixture.call("GET /").body().equals("one");
      replace(CONFIG.formatted("s", 1, (toTwo ? two : one).url()), way);
      fixture.awaitReload(() -> fixture.call("GET /").body().equals(toTwo ? "two" : "one"));
    }
  }

  @Test
  void aMissingFileIsShownAndTheLastGoodOneServes() throws IOException {
    fixture.start(CONFIG, "s", 1, one.url());
    Files.delete(fixture.file());
    fixture.awaitReload(() -> lastReload() != null);
    assertThat(lastReload().getJsonArray("errors"))
        .containsExactly(fixture.file() + ": error: no such file");
    assertThat(fixture.call("GET /").body()).isEqualTo("one");
    fixture.write(CONFIG, "s", 1, one.url());
    fixture.awaitReload(() -> lastReload().getBoolean("ok"));
  }

  @Test
  void liveStateOutlivesAReloadAndARestartIsAskedFor() throws IOException {
    fixture.start(CONFIG, "s", 1, one.url());
    RawSocket client = fixture.client();
    client.request("GET /").read();
    fixture.write(
        CONFIG + "gateway.limits.idleSeconds: 9\ncse.request.timeout: 900", "s", 2, one.url());
    assertThat(fixture.admin("POST /api/v1/reload").json().getJsonArray("needsRestart"))
        .containsExactly("gateway.limits.idleSeconds");
    client.request("GET /").read();
    assertThat(fixture.stat("s", "requests")).containsExactly(2);
    assertThat(one.connectionsAccepted()).isEqualTo(1);
    JsonObject values = fixture.admin("GET /api/v1/config").json().getJsonObject("values");
    assertThat(values.getJsonObject("servicecomb.request.timeout"))
        .isEqualTo(JsonObject.of("value", 900, "origin", fixture.file() + ":4"));
    assertThat(values.getJsonObject("gateway.limits.idleSeconds"))
        .isEqualTo(JsonObject.of("value", 75, "origin", "default"));
  }

  @Test
  void aReloadCannotStripTheTokenFromAListenerBeyondLoopback() {
    Problems problems = new Problems();
    Configs.valid("{}")
        .checkAgainstRunning(
            Configs.valid("gateway.admin: {address: '0.0.0.0:1', token: t}"), problems);
    assertThat(problems.list())
        .anyMatch(
            problem -> problem.error() && problem.message().contains("needs gateway.admin.token"));
  }

  private JsonObject lastReload() {
    return fixture.admin("GET /api/v1/config").json().getJsonObject("lastReload");
  }

  /** In place, by a rename, or by swapping a link as Kubernetes does. */
  private void replace(String text, int way) throws IOException {
    if (way == 0) {
      fixture.write(text);
      return;
    }
    Path next =
        Files.writeString(fixture.file().resolveSibling(UUID.randomUUID().toString()), text);
    Path moved = way == 1 ? next : Files.createSymbolicLink(next.resolveSibling("link"), next);
    Files.move(moved, fixture.file(), StandardCopyOption.ATOMIC_MOVE);
  }
}
