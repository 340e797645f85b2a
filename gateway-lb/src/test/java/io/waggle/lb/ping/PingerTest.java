package io.waggle.lb.ping;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.connect.InstanceTls;
import io.waggle.lb.extension.MicroserviceInstancePing;
import io.waggle.lb.member.Pick;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PingerTest {
  private final BalancerFixture fixture = new BalancerFixture();
  private final List<String> pinged = new ArrayList<>();
  private final Set<Long> moments = new HashSet<>();
  private Function<String, CompletableFuture<Boolean>> answer =
      id -> CompletableFuture.completedFuture(true);
  private PingPolicy policy = PingPolicy.DEFAULT;
  private List<MicroserviceInstancePing> plugins = List.of();

  private void run(int seconds, Runnable eachTick) {
    Pinger pinger =
        new Pinger(
            ignored ->
                (service, instance) -> {
                  pinged.add(instance.id());
                  moments.add(fixture.now());
                  return answer.apply(instance.id());
                },
            plugins,
            fixture.ticker);
    for (int tick = 0; tick < seconds * 20; tick++) {
      long before = fixture.now();
      fixture.advance(50);
      eachTick.run();
      pinger.expire(fixture.now());
      pinger.tick("s", fixture.balancer.service().members(), policy, before, fixture.now());
    }
  }

  @Test
  void eachIdleInstanceIsPingedOnceAnIntervalAtItsOwnMoment() {
    fixture.load(
        Stream.concat(
                Stream.of("busy", "down status=DOWN"),
                IntStream.range(0, 50).mapToObj(i -> "i" + i))
            .toArray(String[]::new));
    run(10, () -> {});
    pinged.clear();
    moments.clear();
    run(10, () -> fixture.member("busy").stats().requested(fixture.now()));
    assertThat(pinged).hasSize(50).doesNotHaveDuplicates().doesNotContain("busy", "down");
    assertThat(moments).hasSize(50);
  }

  @Test
  void aFailedOrSilentPingIsOneFailure() {
    fixture.load("refuses", "silent", "well");
    answer =
        id ->
            id.equals("silent")
                ? new CompletableFuture<>()
                : CompletableFuture.completedFuture(id.equals("well"));
    run(49, () -> {});
    assertThat(fixture.reached()).hasSize(3);
    run(25, () -> {});
    assertThat(fixture.reached()).containsOnly("well");
  }

  @Test
  void onlyAGoodHttpPingHastensATrial() {
    fixture.load("a", "b").isolate("a");
    run(25, () -> {});
    assertThat(fixture.reached()).containsOnly("b");
    policy = new PingPolicy(Duration.ofSeconds(10), "/health", InstanceTls.DEFAULT);
    run(10, () -> {});
    assertThat(fixture.balancer.pick(BalancerFixture.REQUEST).kind()).isEqualTo(Pick.Kind.TRIAL);
  }

  @Test
  void aPluginCanFailAnInstanceButItsOwnBugCannot() {
    fixture.load("a", "b");
    plugins =
        List.of(
            (service, instance) ->
                instance.id().equals("a") ? CompletableFuture.completedFuture(false) : null);
    run(70, () -> {});
    assertThat(fixture.reached()).containsOnly("b");
  }

  @Test
  void aGoodPingEndsARunOfFailedPingsButNotOfFailedRequests() {
    fixture.load("a");
    policy = new PingPolicy(Duration.ofSeconds(1), "", InstanceTls.DEFAULT);
    answer = id -> CompletableFuture.completedFuture(pinged.size() % 3 == 0);
    run(40, () -> {});
    assertThat(fixture.member("a").isolation()).isNull();

    answer = id -> CompletableFuture.completedFuture(true);
    for (int i = 0; i < 5; i++) {
      run(3, () -> {});
      assertThat(fixture.member("a").isolation()).isNull();
      fixture.member("a").stats().health().record(true, fixture.now());
    }
    assertThat(fixture.member("a").isolation()).isNotNull();
  }

  @Test
  void aGoodTcpPingMakesTheTrialDueWhereConnectionFailuresIsolated() {
    fixture.load("a", "b").isolate("a");
    fixture.member("a").stats().health().setUnreachable(true);
    run(10, () -> {});
    assertThat(fixture.balancer.pick(BalancerFixture.REQUEST).kind()).isEqualTo(Pick.Kind.TRIAL);
  }

  @Test
  void failedHealthChecksTakeABusyInstanceOutUntilOnePasses() {
    fixture.load("a", "b");
    policy = new PingPolicy(Duration.ofSeconds(1), "/health", "", true, 2, InstanceTls.DEFAULT);
    Runnable busy = () -> fixture.member("a").stats().requested(fixture.now());
    answer = id -> CompletableFuture.completedFuture(id.equals("b"));
    run(1, busy);
    assertThat(fixture.reached()).containsOnly("a", "b");
    run(1, busy);
    assertThat(fixture.reached()).containsOnly("b");
    run(70, busy);
    assertThat(fixture.reached()).as("no trial").containsOnly("b");

    answer = id -> CompletableFuture.completedFuture(false);
    run(5, busy);
    fixture.results("a", ".");
    assertThat(fixture.reached())
        .as("all are out, and a success readmits none")
        .containsOnly("a", "b");
    answer = id -> CompletableFuture.completedFuture(id.equals("b"));
    run(1, busy);
    assertThat(fixture.reached()).containsOnly("b");
  }

  @Test
  void theGatewaysOwnShortageOrPauseFailsNoPing() {
    fixture.load("a");
    policy = new PingPolicy(Duration.ofSeconds(1), "", "", true, 1, InstanceTls.DEFAULT);
    answer = id -> CompletableFuture.failedFuture(new IOException("Too many open files"));
    run(5, () -> {});
    answer = id -> new CompletableFuture<>();
    run(1, () -> fixture.advance(3000));
    assertThat(fixture.isolated("a")).isFalse();
  }
}
