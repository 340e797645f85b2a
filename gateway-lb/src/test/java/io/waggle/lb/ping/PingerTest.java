package io.waggle.lb.ping;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.lb.balancer.World;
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
  private final World world = new World();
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
                  moments.add(world.now());
                  return answer.apply(instance.id());
                },
            plugins,
            world.ticker);
    for (int tick = 0; tick < seconds * 20; tick++) {
      long before = world.now();
      world.advance(50);
      eachTick.run();
      pinger.expire(world.now());
      pinger.tick("s", world.balancer.service().members(), policy, before, world.now());
    }
  }

  @Test
  void eachIdleInstanceIsPingedOnceAnIntervalAtItsOwnMoment() {
    world.load(
        Stream.concat(
                Stream.of("busy", "down status=DOWN"),
                IntStream.range(0, 50).mapToObj(i -> "i" + i))
            .toArray(String[]::new));
    run(10, () -> {});
    pinged.clear();
    moments.clear();
    run(10, () -> world.member("busy").stats().requested(world.now()));
    assertThat(pinged).hasSize(50).doesNotHaveDuplicates().doesNotContain("busy", "down");
    assertThat(moments).hasSize(50);
  }

  @Test
  void aFailedOrSilentPingIsOneFailure() {
    world.load("refuses", "silent", "well");
    answer =
        id ->
            id.equals("silent")
                ? new CompletableFuture<>()
                : CompletableFuture.completedFuture(id.equals("well"));
    run(49, () -> {});
    assertThat(world.reached()).hasSize(3);
    run(25, () -> {});
    assertThat(world.reached()).containsOnly("well");
  }

  @Test
  void onlyAGoodHttpPingHastensATrial() {
    world.load("a", "b").isolate("a");
    run(25, () -> {});
    assertThat(world.reached()).containsOnly("b");
    policy = new PingPolicy(Duration.ofSeconds(10), "/health", InstanceTls.DEFAULT);
    run(10, () -> {});
    assertThat(world.balancer.pick(World.REQUEST).kind()).isEqualTo(Pick.Kind.TRIAL);
  }

  @Test
  void aPluginCanFailAnInstanceButItsOwnBugCannot() {
    world.load("a", "b");
    plugins =
        List.of(
            (service, instance) ->
                instance.id().equals("a") ? CompletableFuture.completedFuture(false) : null);
    run(70, () -> {});
    assertThat(world.reached()).containsOnly("b");
  }

  @Test
  void aGoodPingEndsARunOfFailedPingsButNotOfFailedRequests() {
    world.load("a");
    policy = new PingPolicy(Duration.ofSeconds(1), "", InstanceTls.DEFAULT);
    answer = id -> CompletableFuture.completedFuture(pinged.size() % 3 == 0);
    run(40, () -> {});
    assertThat(world.member("a").isolation()).isNull();

    answer = id -> CompletableFuture.completedFuture(true);
    for (int i = 0; i < 5; i++) {
      run(3, () -> {});
      assertThat(world.member("a").isolation()).isNull();
      world.member("a").stats().health().record(true, world.now());
    }
    assertThat(world.member("a").isolation()).isNotNull();
  }

  @Test
  void aGoodTcpPingMakesTheTrialDueWhereConnectionFailuresIsolated() {
    world.load("a", "b").isolate("a");
    world.member("a").stats().health().setUnreachable(true);
    run(10, () -> {});
    assertThat(world.balancer.pick(World.REQUEST).kind()).isEqualTo(Pick.Kind.TRIAL);
  }

  @Test
  void failedHealthChecksTakeABusyInstanceOutUntilOnePasses() {
    world.load("a", "b");
    policy = new PingPolicy(Duration.ofSeconds(1), "/health", "", true, 2, InstanceTls.DEFAULT);
    Runnable busy = () -> world.member("a").stats().requested(world.now());
    answer = id -> CompletableFuture.completedFuture(id.equals("b"));
    run(1, busy);
    assertThat(world.reached()).containsOnly("a", "b");
    run(1, busy);
    assertThat(world.reached()).containsOnly("b");
    run(70, busy);
    assertThat(world.reached()).as("no trial").containsOnly("b");

    answer = id -> CompletableFuture.completedFuture(false);
    run(5, busy);
    world.results("a", ".");
    assertThat(world.reached())
        .as("all are out, and a success readmits none")
        .containsOnly("a", "b");
    answer = id -> CompletableFuture.completedFuture(id.equals("b"));
    run(1, busy);
    assertThat(world.reached()).containsOnly("b");
  }

  @Test
  void theGatewaysOwnShortageOrPauseFailsNoPing() {
    world.load("a");
    policy = new PingPolicy(Duration.ofSeconds(1), "", "", true, 1, InstanceTls.DEFAULT);
    answer = id -> CompletableFuture.failedFuture(new IOException("Too many open files"));
    run(5, () -> {});
    answer = id -> new CompletableFuture<>();
    run(1, () -> world.advance(3000));
    assertThat(world.isolated("a")).isFalse();
  }
}
