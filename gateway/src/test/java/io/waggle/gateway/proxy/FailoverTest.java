package io.waggle.gateway.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.Bed;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Wire;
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

  @RegisterExtension final Bed bed = new Bed();

  /** Round robin starts with the first. */
  private final FakeInstance first = bed.instance();

  private final FakeInstance second = bed.instance().answering("ok");

  private boolean firstIsIsolated() {
    return bed.metric("waggle_service_usable_instances{service=\"s\"}") == 1;
  }

  @Test
  void aRequestThatWasNeverSentGoesToEachOtherInstanceOnce() throws IOException {
    FakeInstance alsoDead = bed.instance();
    first.close();
    alsoDead.close();
    bed.startWith(first, alsoDead, second);
    assertThat(bed.client().request("POST /", "Content-Length: 2").send("hi").read().body())
        .isEqualTo("ok");
    assertThat(second.last().body()).isEqualTo("hi");
    second.close();
    await().until(() -> bed.metric("waggle_pool_connections") == 0);
    int before = bed.stat("s", "requests").stream().mapToInt(count -> count).sum();
    assertThat(bed.call("GET /").problem()).isEqualTo("502 connect_failed");
    assertThat(bed.stat("s", "requests").stream().mapToInt(count -> count).sum())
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
    bed.start(
        "routes: [{service: s}]\n"
            + "services.s.instances: [{id: a, url: '%s'}, {id: b, url: '%s'}]\n"
            + "servicecomb.loadbalance: {%s}",
        first.url(), second.url(), keys);
    assertThat(bed.call("GET /").problem()).isEqualTo("502 connect_failed");
  }

  @Test
  void retryWithoutACountIsWarnedOfAndStillFailsOver() throws IOException {
    first.close();
    bed.startWith(first, second);
    Files.writeString(bed.file(), Files.readString(bed.file()) + "\n" + LB + "retryEnabled: true");
    bed.gateway().reload("a test").await();
    assertThat(bed.admin("GET /api/v1/config").json().getJsonArray("warnings").encode())
        .contains("retryOnNext");
    assertThat(bed.answers()).containsOnly("ok");
  }

  @Test
  void anInstanceThatComesBackIsUsedAfterItsNextPing() throws IOException {
    first.close();
    bed.set(LB + "stats.timerIntervalInMillis", 100)
        .set(LB + "isolation.minIsolationTime", 0)
        .startWith(first, second);
    await().until(() -> bed.answers().equals(Set.of("ok")) && firstIsIsolated());
    bed.own(new FakeInstance(first.port())).answering("back");
    await().until(() -> bed.answers().contains("back"));
  }

  @Test
  void aBusyInstanceThatDrainsIsTakenOutUntilItsPingPasses() throws IOException {
    AtomicInteger health = new AtomicInteger(503);
    first.serve(
        (request, wire) ->
            wire.respond(request.target().equals("/up") ? health.get() : 200, "first"));
    bed.set(LB + "stats.timerIntervalInMillis", 200)
        .set(LB + "ping.path", "/up")
        .set(LB + "ping.always", true)
        .startWith(first, second);
    await().pollInterval(Duration.ofMillis(5)).until(() -> bed.answers().equals(Set.of("ok")));
    health.set(200);
    await().until(() -> bed.answers().contains("first"));
  }

  @Test
  void anInstanceThatHangsIsIsolatedAlthoughEveryClientGivesUpFirst() throws IOException {
    bed.set("servicecomb.request.timeout", 700)
        .startWith(first.serve((request, wire) -> {}), second);
    hangUpOnFirstTwice();
    await().until(this::firstIsIsolated);
    assertThat(bed.answers()).containsOnly("ok");
    assertThat(bed.logLines()).anyMatch(line -> line.contains("answered nothing for 700 ms"));
  }

  @Test
  void anInstanceThatIsOnlySlowerThanItsClientsIsNot() throws IOException {
    CompletableFuture<Void> gone = new CompletableFuture<>();
    first.serve(
        (request, wire) -> {
          gone.join();
          wire.respond(200, "late");
        });
    bed.startWith(first, second);
    hangUpOnFirstTwice();
    await().until(() -> bed.metric("waggle_client_connections") == 0);
    assertThat(bed.stat("s", "inFlight")).as("one is left waiting").containsExactly(1, 0);
    gone.complete(null);
    await().until(() -> bed.stat("s", "inFlight").equals(List.of(0, 0)));
    assertThat(bed.stat("s", "failures")).containsExactly(0, 0);
  }

  private void hangUpOnFirstTwice() throws IOException {
    for (int i = 1; i <= 2; i++) {
      int calls = i;
      try (Wire impatient = bed.client().request("GET /")) {
        await().pollInterval(Duration.ofMillis(5)).until(() -> first.received().size() == calls);
        assertThat(bed.call("GET /").body()).isEqualTo("ok");
      }
    }
  }

  @Test
  void aFullPoolSendsRequestsToAnInstanceWithRoom() throws IOException {
    bed.set("gateway.limits.connectionsPerInstance", 1)
        .set("gateway.limits.queuedRequestsPerInstance", 0)
        .startWith(first, second);
    bed.client().request("GET /held");
    first.accept().readHead();
    assertThat(bed.answers()).containsOnly("ok");
    assertThat(bed.stat("s", "failures")).containsExactly(0, 0);
  }

  @Test
  void aRequestLeavesAQueueThatDoesNotMove() throws IOException {
    FakeInstance other = bed.instance();
    bed.set("gateway.limits.connectionsPerInstance", 1).startWith(first, other);
    bed.client().request("GET /held");
    first.accept().readHead();
    bed.client().request("GET /brief");
    Wire brief = other.accept();
    brief.readHead();
    Wire queued = bed.client().request("POST /queued", "Content-Length: 2").send("hi");
    await().until(() -> bed.metric("waggle_pool_queued_requests") == 1);

    assertThat(brief.respond(200, "").read().body()).isEqualTo("hi");
    brief.respond(200, "moved");
    assertThat(queued.read().body()).isEqualTo("moved");
  }
}
