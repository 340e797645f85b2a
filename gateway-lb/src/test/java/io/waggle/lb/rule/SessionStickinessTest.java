package io.waggle.lb.rule;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.extension.Request;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SessionStickinessTest {
  private static final Request CLIENT = BalancerFixture.with("cookie", "other=1; sid=7");

  private final BalancerFixture fixture = new BalancerFixture();

  private String start(int timeoutSeconds, int failures) {
    fixture
        .using(
            new RulePolicy.Sticky(
                new SessionStickiness.Policy(
                    ClientKey.parse("cookie:sid"), Duration.ofSeconds(timeoutSeconds), failures)))
        .load("a", "b", "c");
    return fixture.pick(CLIENT);
  }

  private void results(String id, String results) {
    results
        .chars()
        .forEach(
            result -> fixture.balancer.rule().onResult(CLIENT, fixture.member(id), result == 'x'));
  }

  @Test
  void clientsAreSpreadAndEachStaysOverAReload() {
    String pinned = start(30, 5);
    assertThat(
            IntStream.range(0, 300)
                .mapToObj(i -> fixture.pick(BalancerFixture.with("cookie", "sid=u" + i)))
                .collect(Collectors.groupingBy(id -> id, Collectors.counting())))
        .isEqualTo(Map.of("a", 100L, "b", 100L, "c", 100L));
    assertThat(fixture.reached()).as("without the cookie").hasSize(3);
    assertThat(fixture.load("a", "b", "c", "d").spread(CLIENT, 20)).containsOnlyKeys(pinned);
    assertThat(fixture.balancer.explain(CLIENT).candidates()).containsExactly(pinned);
  }

  @Test
  void onlyIdleTimeEndsASession() {
    String pinned = start(30, 5);
    for (int i = 0; i < 5; i++) {
      fixture.advance(29_999);
      assertThat(fixture.pick(CLIENT)).isEqualTo(pinned);
    }
    fixture.advance(29_999);
    fixture.balancer.explain(CLIENT);
    fixture.advance(1);
    assertThat(fixture.pick(CLIENT)).isNotEqualTo(pinned);
  }

  @Test
  void failuresInARowMoveItButARetryDoesNot() {
    String pinned = start(30, 3);
    results(pinned, "xx.xx");
    Request retry = new BalancerFixture.Fake("GET", "/", Map.of("cookie", "sid=7"), "", true);
    assertThat(
            fixture
                .balancer
                .pickAgain(retry, List.of(fixture.member(pinned).stats()))
                .member()
                .toString())
        .isNotEqualTo(pinned);
    assertThat(fixture.pick(CLIENT)).isEqualTo(pinned);
    results(pinned, "x");
    assertThat(fixture.spread(CLIENT, 20)).hasSize(1).doesNotContainKey(pinned);
  }

  @Test
  void zeroTurnsTheChecksOffButIsolationStillMovesIt() {
    String pinned = start(0, 0);
    results(pinned, "x".repeat(50));
    fixture.advance(1e9);
    assertThat(fixture.pick(CLIENT)).isEqualTo(pinned);
    fixture.isolate(pinned);
    String moved = fixture.pick(CLIENT);
    fixture.member(pinned).stats().health().readmit("test");
    assertThat(fixture.pick(CLIENT)).isEqualTo(moved).isNotEqualTo(pinned);
  }

  @Test
  void theTableIsBounded() {
    start(0, 0);
    IntStream.range(0, 2 * SessionStickiness.MAX_SESSIONS)
        .forEach(i -> fixture.pick(BalancerFixture.with("cookie", "sid=u" + i)));
    assertThat(
            ((SessionStickiness) fixture.balancer.rule())
                .sessionCounts().values().stream().mapToLong(count -> count).sum())
        .isEqualTo(SessionStickiness.MAX_SESSIONS);
  }

  @Test
  void sessionsOutliveAChangeOfTheirLimits() {
    start(30, 5);
    Request second = BalancerFixture.with("cookie", "sid=8");
    String pinned = fixture.pick(second);
    start(60, 3);
    IntStream.range(0, 4).forEach(i -> fixture.pick(BalancerFixture.with("cookie", "sid=u" + i)));
    fixture.advance(45_000);
    assertThat(fixture.pick(second)).isEqualTo(pinned);
  }
}
