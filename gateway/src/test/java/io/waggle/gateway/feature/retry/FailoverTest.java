package io.waggle.gateway.feature.retry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What hides a dead or hanging instance where no retry is configured. */
class FailoverTest {
  private static final String LB = "servicecomb.loadbalance.";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  /** Round robin starts with the first. */
  private final FakeInstance first = fixture.instance();

  private final FakeInstance second = fixture.instance().answering("ok");

  private boolean firstIsIsolated() {
    return fixture.metric("waggle_service_usable_instances{service=\"s\"}") == 1;
  }

  @Test
  void aRequestThatWasNeverSentGoesToEachOtherInstanceOnce() throws IOException {
    FakeInstance alsoDead = fixture.instance();
    first.close();
    alsoDead.close();
    fixture.startWith(first, alsoDead, second);
    assertThat(fixture.client().request("POST /", "Content-Length: 2").send("hi").read().body())
        .isEqualTo("ok");
    assertThat(second.last().body()).isEqualTo("hi");
    second.close();
    await().until(() -> fixture.metric("waggle_pool_connections") == 0);
    int before = fixture.stat("s", "requests").stream().mapToInt(count -> count).sum();
    assertThat(fixture.call("GET /").problem()).isEqualTo("502 connect_failed");
    assertThat(fixture.stat("s", "requests").stream().mapToInt(count -> count).sum())
        .isEqualTo(before + 3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "retryEnabled: false",
        "retryEnabled: true, retryOnSame: 1",
        "retryEnabled: true, retryOnNext: 0",
        "s.retryEnabled: false"
      })
  void whatIsWrittenKeepsItsMeaning(String keys) throws IOException {
    first.close();
    fixture.start(
        "routes: [{service: s}]\n"
            + "services.s.instances: [{id: a, url: '%s'}, {id: b, url: '%s'}]\n"
            + "servicecomb.loadbalance: {%s}",
        first.url(), second.url(), keys);
    assertThat(fixture.call("GET /").problem()).isEqualTo("502 connect_failed");
  }

  @Test
  void retryWithoutACountIsWarnedOfAndStillFailsOver() throws IOException {
    first.close();
    fixture.startWith(first, second);
    Files.writeString(
        fixture.file(), Files.readString(fixture.file()) + "\n" + LB + "retryEnabled: true");
    fixture.gateway().reload("a test").await();
    assertThat(fixture.admin("GET /api/v1/config").json().getJsonArray("warnings").encode())
        .contains("retryOnNext");
    assertThat(fixture.answers()).containsOnly("ok");
  }

  @Test
  void anInstanceThatComesBackIsUsedAfterItsNextPing() throws IOException {
    first.close();
    fixture
        .set(LB + "stats.timerIntervalInMillis", 100)
        .set(LB + "isolation.minIsolationTime", 0)
        .startWith(first, second);
    await().until(() -> fixture.answers().equals(Set.of("ok")) && firstIsIsolated());
    fixture.own(new FakeInstance(first.port())).answering("back");
    await().until(() -> fixture.answers().contains("back"));
  }

  @Test
  void aBusyInstanceThatDrainsIsTakenOutUntilItsPingPasses() throws IOException {
    AtomicInteger health = new AtomicInteger(503);
    first.serve(
        (request, wire) ->
            wire.respond(request.target().equals("/up") ? health.get() : 200, "first"));
    fixture
        .set(LB + "stats.timerIntervalInMillis", 200)
        .set(LB + "ping.path", "/up")
        .set(LB + "ping.always", true)
        .startWith(first, second);
    await().pollInterval(Duration.ofMillis(5)).until(() -> fixture.answers().equals(Set.of("ok")));
    health.set(200);
    await().until(() -> fixture.answers().contains("first"));
  }

  @Test
  void anInstanceThatHangsIsIsolatedAlthoughEveryClientGivesUpFirst() throws IOException {
    fixture
        .set("servicecomb.request.timeout", 700)
        .startWith(first.serve((request, wire) -> {}), second);
    fixture.holdClock();
    hangUpOnFirstTwice();
    await().until(() -> fixture.metric("waggle_client_connections") == 0);
    fixture.advance(Duration.ofMillis(700));
    await().until(this::firstIsIsolated);
    assertThat(fixture.answers()).containsOnly("ok");
    assertThat(fixture.logLines()).anyMatch(line -> line.contains("answered nothing for 700 ms"));
  }

  @Test
  void anInstanceThatIsOnlySlowerThanItsClientsIsNot() throws IOException {
    CompletableFuture<Void> gone = new CompletableFuture<>();
    first.serve(
        (request, wire) -> {
          gone.join();
          wire.respond(200, "late");
        });
    fixture.startWith(first, second);
    hangUpOnFirstTwice();
    await().until(() -> fixture.metric("waggle_client_connections") == 0);
    assertThat(fixture.stat("s", "inFlight")).as("one is left waiting").containsExactly(1, 0);
    gone.complete(null);
    await().until(() -> fixture.stat("s", "inFlight").equals(List.of(0, 0)));
    assertThat(fixture.stat("s", "failures")).containsExactly(0, 0);
  }

  private void hangUpOnFirstTwice() throws IOException {
    for (int i = 1; i <= 2; i++) {
      int calls = i;
      try (RawSocket impatient = fixture.client().request("GET /")) {
        await().pollInterval(Duration.ofMillis(5)).until(() -> first.received().size() == calls);
        assertThat(fixture.call("GET /").body()).isEqualTo("ok");
      }
    }
  }

  @Test
  void aFullPoolSendsRequestsToAnInstanceWithRoom() throws IOException {
    fixture
        .set("gateway.limits.connectionsPerInstance", 1)
        .set("gateway.limits.queuedRequestsPerInstance", 0)
        .startWith(first, second);
    fixture.client().request("GET /held");
    first.accept().readHead();
    assertThat(fixture.answers()).containsOnly("ok");
    assertThat(fixture.stat("s", "failures")).containsExactly(0, 0);
  }

  @Test
  void aRequestLeavesAQueueThatDoesNotMove() throws IOException {
    FakeInstance other = fixture.instance();
    fixture.set("gateway.limits.connectionsPerInstance", 1).startWith(first, other);
    fixture.client().request("GET /held");
    first.accept().readHead();
    fixture.client().request("GET /brief");
    RawSocket brief = other.accept();
    brief.readHead();
    RawSocket queued = fixture.client().request("POST /queued", "Content-Length: 2").send("hi");
    await().until(() -> fixture.metric("waggle_pool_queued_requests") == 1);

    assertThat(brief.respond(200, "").read().body()).isEqualTo("hi");
    brief.respond(200, "moved");
    assertThat(queued.read().body()).isEqualTo("moved");
  }
}
