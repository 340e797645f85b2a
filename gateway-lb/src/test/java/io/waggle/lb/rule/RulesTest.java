package io.waggle.lb.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.member.Member;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class RulesTest {
  private final BalancerFixture fixture = new BalancerFixture();
  private final Map<String, Double> latencyMillis = new HashMap<>();
  private final Set<String> failing = new HashSet<>();
  private final PriorityQueue<Call> underWay =
      new PriorityQueue<>(Comparator.comparingLong(Call::due));

  private record Call(Member member, long took, long due, boolean error) {}

  /** Sends requests at a steady rate in virtual time, and returns each instance's share of them. */
  private Map<String, Double> simulate(double seconds, int perSecond) {
    Map<String, Double> shares = new HashMap<>();
    fixture.balancer.service().members().forEach(member -> shares.put(member.toString(), 0.0));
    int requests = (int) (seconds * perSecond);
    for (int i = 0; i < requests; i++) {
      fixture.advance(1000.0 / perSecond);
      while (!underWay.isEmpty() && underWay.peek().due() <= fixture.now()) {
        Call done = underWay.remove();
        done.member().stats().took(done.took(), done.error(), done.due());
        done.member().stats().end();
      }
      Member member = fixture.balancer.pick(BalancerFixture.REQUEST).member();
      long took = (long) (latencyMillis.getOrDefault(member.toString(), 10.0) * 1e6);
      member.stats().begin();
      underWay.add(
          new Call(member, took, fixture.now() + took, failing.contains(member.toString())));
      shares.merge(member.toString(), 1.0 / requests, Double::sum);
    }
    return shares;
  }

  @Test
  void roundRobinIsSmoothByWeightAndUndisturbedByRetriesReloadsAndExplain() {
    fixture.load("a weight=3", "b", "c", "zero weight=0");
    StringBuilder order = new StringBuilder();
    for (int i = 0; i < 10; i++) {
      order.append(fixture.pick(BalancerFixture.REQUEST));
      fixture.balancer.pickAgain(BalancerFixture.REQUEST, List.of(fixture.member("a").stats()));
      fixture.balancer.explain(BalancerFixture.REQUEST);
      fixture.load("a weight=3", "b", "c", "zero weight=0 step=" + i);
    }
    assertThat(order).hasToString("aabcaaabca");
  }

  @Test
  void randomFollowsWeights() {
    fixture.using(RulePolicy.Plain.Random).load("a weight=6", "b weight=3", "c");
    Map<String, Double> shares = simulate(10, 1000);
    assertThat(shares.get("a")).isCloseTo(0.6, within(0.02));
    assertThat(shares.get("c")).isCloseTo(0.1, within(0.01));
  }

  @Test
  void weightedResponseIsInverseToLatency() {
    fixture.using(RulePolicy.Plain.WeightedResponse).load("a", "b", "c");
    latencyMillis.putAll(Map.of("a", 10.0, "b", 20.0, "c", 40.0));
    simulate(1, 1000);
    Map<String, Double> shares = simulate(10, 1000);
    assertThat(shares.get("a")).isCloseTo(4.0 / 7, within(0.02));
    assertThat(shares.get("c")).isCloseTo(1.0 / 7, within(0.02));
  }

  @ParameterizedTest
  @CsvSource({
    "WeightedResponse, 1000, 1000, 0.01, 0.04, 4",
    "WeightedResponse, 50, 200, 0.01, 0.05, 10",
    "LeastRequest, 1000, 100, 0.02, 0.08, 0.2",
    "PeakEwma, 1000, 100, 0.0001, 0.05, 45"
  })
  void aSlowInstanceKeepsASmallShareAndRegainsItsPlace(
      RulePolicy.Plain rule,
      int rate,
      double slowMillis,
      double least,
      double most,
      double recoverySeconds) {
    fixture.using(rule).load("a", "b", "slow");
    latencyMillis.put("slow", slowMillis);
    simulate(5, rate);
    assertThat(simulate(20, rate).get("slow")).isBetween(least, most);
    latencyMillis.clear();
    simulate(recoverySeconds, rate);
    assertThat(simulate(5, rate).get("slow")).isBetween(0.27, 0.39);
  }

  @ParameterizedTest
  @EnumSource(
      value = RulePolicy.Plain.class,
      names = {"WeightedResponse", "PeakEwma"})
  void failingFastNeverLooksFast(RulePolicy.Plain rule) {
    fixture.using(rule).load("a", "b", "bad");
    latencyMillis.put("bad", 0.1);
    failing.add("bad");
    simulate(2, 200);
    assertThat(simulate(20, 200).get("bad")).isLessThan(0.05);
  }

  @ParameterizedTest
  @EnumSource(RulePolicy.Plain.class)
  void slowStartRampsANewOrReadmittedInstanceFromATenth(RulePolicy.Plain rule) {
    fixture.rule = new RulePolicy(rule, Duration.ofSeconds(100));
    fixture.load("a", "b");
    assertThat(simulate(20, 50).get("a")).isCloseTo(0.5, within(0.06));
    fixture.load("a", "b", "new");
    assertThat(simulate(4, 200).get("new")).isBetween(0.03, 0.12);
    simulate(44, 50);
    assertThat(simulate(4, 200).get("new")).isBetween(0.16, 0.3);
    simulate(50, 50);
    assertThat(simulate(4, 200).get("new")).isBetween(0.28, 0.39);
    fixture.isolate("a");
    fixture.member("a").stats().health().readmit("test");
    assertThat(simulate(4, 200).get("a")).isBetween(0.03, 0.12);
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 40})
  void consistentHashAgreesEverywhereAndMovesOnlyALeaversKeys(int count) {
    String[] ids = IntStream.range(0, count).mapToObj(i -> "i" + i).toArray(String[]::new);
    RulePolicy.Kind hashed = new RulePolicy.Hashed(ClientKey.parse("header:User"));
    Function<BalancerFixture, List<String>> owners =
        on ->
            IntStream.range(0, 10_000)
                .mapToObj(i -> on.pick(BalancerFixture.with("user", "u" + i)))
                .toList();
    List<String> before = owners.apply(fixture.using(hashed).load(ids));
    assertThat(owners.apply(new BalancerFixture().using(hashed).load(ids))).isEqualTo(before);
    assertThat(fixture.balancer.explain(BalancerFixture.with("user", "u0")).candidates())
        .containsExactly(before.get(0));
    fixture.isolate("i1");
    List<String> after = owners.apply(fixture);
    assertThat(
            IntStream.range(0, before.size())
                .filter(i -> !before.get(i).equals(after.get(i)))
                .mapToObj(before::get)
                .toList())
        .containsOnly("i1")
        .hasSizeBetween(8000 / count, 12_000 / count);
    fixture.member("i1").stats().health().readmit("test");
    assertThat(owners.apply(fixture)).isEqualTo(before);
    assertThat(fixture.reached()).as("without the header").hasSize(count);
  }

  @Test
  void consistentHashFollowsWeightsAndNeverChangesBetweenReleases() {
    fixture.using(new RulePolicy.Hashed(ClientKey.IP)).load("a weight=3", "b");
    assertThat(
            IntStream.range(0, 4000)
                .filter(i -> fixture.pick(BalancerFixture.from("ip" + i)).equals("a"))
                .count())
        .isBetween(2880L, 3120L);
    assertThat(StableHash.of("")).isEqualTo(StableHash.mix(0xcbf29ce484222325L));
    assertThat(StableHash.of("a")).isEqualTo(StableHash.mix(0xaf63dc4c8601ec8cL));
    assertThat(StableHash.mix(0x9e3779b97f4a7c15L)).isEqualTo(0xe220a8397b1dcdafL);
  }
}
