package io.waggle.lb.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.lb.balancer.World;
import io.waggle.lb.event.Event;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IsolationTest {
  private final World world = new World().load("a", "b");

  private void policy(
      int minResults, int inARow, int percentage, int untilTrial, boolean recoverImmediately) {
    world.isolation =
        new IsolationPolicy(
            true,
            minResults,
            inARow,
            percentage,
            Duration.ofMillis(untilTrial),
            Duration.ofSeconds(3),
            recoverImmediately,
            Set.of(503));
    world.load("a", "b");
  }

  private Pick trial() {
    Pick pick = world.balancer.pick(World.REQUEST);
    assertThat(pick.kind()).isEqualTo(Pick.Kind.TRIAL);
    return pick;
  }

  @ParameterizedTest
  @CsvSource({
    "5, 5, 0, xxxx, false",
    "5, 5, 0, xxxxx, true",
    "5, 5, 0, xxxx.xxxx, false",
    "5, 2, 0, xxxx, false",
    "5, 2, 0, ...xx, true",
    "5, 0, 0, xxxxxxxxxx, false",
    "4, 0, 50, x.x., true",
    "4, 0, 50, ..x.x, false",
    "5, 0, 100, .xxxxxxx, false",
    "5, 0, 100, xxxxx, true"
  })
  void theVerdictFollowsTheThresholds(
      int minResults, int inARow, int percentage, String results, boolean isolated) {
    policy(minResults, inARow, percentage, 60_000, true);
    world.results("a", results);
    assertThat(world.reached().contains("a")).isEqualTo(!isolated);
  }

  @Test
  void theWindowSlides() {
    world.results("a", "xxxx");
    world.advance(61_000);
    world.results("a", "xxx");
    world.advance(50_000);
    world.results("a", "x");
    assertThat(world.isolated("a")).isFalse();
    world.results("a", "x");
    assertThat(world.isolated("a")).isTrue();
  }

  @Test
  void anAbandonedAttemptCountsForNothing() {
    IntStream.range(0, 20).forEach(i -> world.member("a").picked().judge(Outcome.ABANDONED, 0));
    world.results("a", "xxxx");
    assertThat(world.isolated("a")).isFalse();
  }

  @Test
  void aTrialIsSentWhenDueAndOneAtATime() {
    List<Event> events = new ArrayList<>();
    world.events.stream().subscribe(events::add);
    world.isolate("a");
    world.advance(59_999);
    assertThat(world.reached()).containsOnly("b");
    world.advance(1);
    assertThat(world.balancer.explain(World.REQUEST).trials()).containsExactly("a");
    assertThat(world.balancer.pickAgain(World.REQUEST, List.of(world.member("b").stats())).member())
        .as("a retry takes no trial")
        .hasToString("b");
    Pick abandoned = trial();
    assertThat(world.reached()).containsOnly("b");
    abandoned.judge(Outcome.ABANDONED, world.now());
    trial().judge(Outcome.FAILURE, world.now());
    world.advance(59_999);
    assertThat(world.reached()).containsOnly("b");
    world.advance(1);
    trial().judge(Outcome.SUCCESS, world.now());
    world.results("a", "xxxx");
    assertThat(world.reached()).as("readmitted with clear counters").containsOnly("a", "b");
    assertThat(events)
        .extracting(event -> event.details().get("isolated"))
        .containsExactly(true, false);
    assertThat(events.get(0).message())
        .isEqualTo(
            "Isolated instance a of service s: 5 failures in a row (5 of 5 failed in the last"
                + " minute)");
  }

  @Test
  void threadsThatRaceForATrialSendExactlyOne() throws Exception {
    world.isolate("a");
    int threads = 4;
    CyclicBarrier start = new CyclicBarrier(threads);
    Callable<Pick> racer =
        () -> {
          start.await();
          return world.balancer.pick(World.REQUEST);
        };
    ExecutorService loops = Executors.newFixedThreadPool(threads);
    try {
      for (int round = 0; round < 2000; round++) {
        world.advance(60_000);
        List<Pick> picks = new ArrayList<>();
        for (java.util.concurrent.Future<Pick> pick :
            loops.invokeAll(Collections.nCopies(threads, racer))) {
          picks.add(pick.get());
        }
        assertThat(picks)
            .filteredOn(pick -> pick.member().toString().equals("a"))
            .singleElement()
            .satisfies(trial -> trial.judge(Outcome.FAILURE, world.now()));
      }
    } finally {
      loops.shutdownNow();
    }
  }

  @Test
  void theMinimumTimeOutranksTheTrialTimeAndAReloadMovesAPendingTrial() {
    world.isolate("a");
    world.advance(2999);
    policy(5, 5, 0, 100, true);
    assertThat(world.reached()).containsOnly("b");
    world.advance(1);
    assertThat(trial().member()).hasToString("a");
  }

  @Test
  void withoutImmediateRecoveryTrialsGoOnUntilTheShareFalls() {
    policy(5, 5, 50, 3000, false);
    world.isolate("a");
    world.advance(3000);
    for (int i = 0; i < 6; i++) {
      trial().judge(Outcome.SUCCESS, world.now());
    }
    assertThat(world.isolated("a")).isFalse();
  }

  @Test
  void whenAllAreIsolatedTrafficGoesToThemAnywayAndASuccessIsAGoodTrial() {
    world.load("a", "b at=us/us-1").isolate("a", "b");
    assertThat(world.reached()).containsOnly("a", "b");
    assertThat(world.balancer.explain(World.REQUEST).lastResort()).isTrue();
    world.results("b", ".");
    assertThat(world.isolated("b")).as("before the minimum time").isTrue();
    world.advance(3000);
    world.results("b", ".");
    assertThat(world.isolated("b")).isFalse();
    assertThat(trialOf("a", Outcome.FAILURE)).isTrue();
    assertThat(world.reached()).containsOnly("b");
  }

  @Test
  void thoseThatFellTogetherAreTriedSoonAfterOneRecoversAndThenEverMoreRarely() {
    world.load("a", "b", "early", "well").isolate("early");
    world.advance(30_000);
    world.isolate("a", "b");
    world.advance(3000);
    world.member("a").stats().health().hastenTrial();
    assertThat(trialOf("a", Outcome.SUCCESS)).isTrue();

    for (int seconds : new int[] {2, 4, 8}) {
      assertThat(trialOf("b", Outcome.FAILURE)).isTrue();
      world.advance(seconds * 1000 - 1);
      assertThat(world.reached()).containsOnly("a", "well");
      world.advance(1);
    }
    assertThat(trialOf("b", Outcome.SUCCESS)).isTrue();
    assertThat(world.reached()).containsOnly("a", "b", "well");
  }

  @Test
  void aSilenceIsWatchedOnlyAfterTwoHangUpsWhileAPeerAnswers() {
    world.load("a", "b");
    Silence silence = world.member("a").stats().health().silence();
    assertThat(List.of(silence.hungUp(1), silence.hungUp(2)))
        .as("no peer has answered")
        .containsOnly(false);
    world.member("b").stats().health().silence().answered(3);
    assertThat(List.of(silence.hungUp(4), silence.hungUp(5)))
        .as("one at a time")
        .containsExactly(true, false);
    silence.answered(6);
    assertThat(silence.endWatch(4)).as("it answered another").isFalse();
    assertThat(silence.hungUp(7)).as("the count starts again").isFalse();
  }

  private boolean trialOf(String id, Outcome outcome) {
    Pick pick = world.balancer.pick(World.REQUEST);
    pick.judge(outcome, world.now());
    return pick.kind() == Pick.Kind.TRIAL && pick.member().instance().id().equals(id);
  }

  @Test
  void withoutProtectionOnlyATrialGetsThrough() {
    world.protection = false;
    world.load("a").isolate("a");
    assertThat(world.reached()).containsOnly("none");
    world.advance(60_000);
    trial();
    assertThat(world.reached()).containsOnly("none");
  }

  @Test
  void nothingOverridesIsolationByHand() {
    world.isolate("a");
    world.advance(60_000);
    Pick trial = trial();
    world.member("a").stats().health().isolateByHand();
    trial.judge(Outcome.SUCCESS, world.now());
    world.advance(600_000);
    world.heedsIsolation = false;
    assertThat(world.load("a").reached()).containsOnly("none");
    world.member("a").stats().health().readmit("by hand");
    assertThat(world.reached()).containsOnly("a");
  }

  @Test
  void switchingIsolationOffReadmitsAndIsolatesNoMore() {
    world.isolate("a");
    world.isolation =
        new IsolationPolicy(false, 5, 5, 0, Duration.ZERO, Duration.ZERO, true, Set.of());
    world.load("a", "b").isolate("b");
    assertThat(List.of(world.isolated("a"), world.isolated("b"))).containsOnly(false);
  }
}
