package io.waggle.lb.tree;

import static io.waggle.lb.balancer.BalancerFixture.REQUEST;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.filter.PriorityFilter;
import io.waggle.lb.member.Member;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import io.waggle.lb.rule.RulePolicy;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A pick's work is counted in the candidates that the rule is shown, and in bytes allocated. */
class AllIsolatedTest {
  private static final int MANY = 10_000;

  /** A tenth of one list of all the instances. */
  private static final long FEW_BYTES = 4_000;

  private final BalancerFixture fixture = new BalancerFixture();
  private final AtomicInteger shownToRule = new AtomicInteger();

  private List<Member> isolateMany() {
    Rule counting =
        candidates -> {
          shownToRule.addAndGet(candidates.size());
          return request -> candidates.get(0);
        };
    fixture
        .using(new RulePolicy.Custom("counting", () -> counting))
        .load(
            IntStream.range(0, MANY)
                .mapToObj(i -> "i%05d env=%s".formatted(i, i % 2 == 0 ? "a" : "b"))
                .toArray(String[]::new));
    List<Member> members = fixture.balancer.service().members();
    members.forEach(member -> member.stats().health().recordHang(Duration.ZERO, fixture.now()));
    return members;
  }

  private Pick failOne() {
    Pick pick = fixture.balancer.pick(REQUEST);
    pick.record(Outcome.FAILURE, fixture.now());
    return pick;
  }

  private static long bytesEach(int times, Runnable work) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < times; i++) {
      work.run();
    }
    return (threads.getCurrentThreadAllocatedBytes() - before) / times;
  }

  @Test
  void onlyTheFirstLastResortLooksAtEveryInstance() {
    isolateMany();
    assertThat(failOne().kind()).isEqualTo(Pick.Kind.DESPITE_ISOLATION);
    assertThat(bytesEach(200, this::failOne)).isLessThan(FEW_BYTES);
    assertThat(shownToRule).hasValue(MANY);
  }

  @Test
  void requestsForDifferentGroupsEachKeepTheirPicker() {
    fixture.filtering(new PriorityFilter("env", "", "env"));
    isolateMany();
    for (int i = 0; i < 10; i++) {
      assertThat(fixture.pick(BalancerFixture.with("env", "a"))).isEqualTo("i00000");
      assertThat(fixture.pick(BalancerFixture.with("env", "b"))).isEqualTo("i00001");
    }
    assertThat(shownToRule).hasValue(MANY);
  }

  @Test
  void eachGetsItsTrialInOrderWithoutALookAtTheOthers() {
    List<Member> members = isolateMany();
    failOne();
    fixture.advance(60_000);
    Member[] tried = new Member[MANY];
    AtomicInteger next = new AtomicInteger();
    assertThat(bytesEach(MANY, () -> tried[next.getAndIncrement()] = failOne().member()))
        .isLessThan(FEW_BYTES);
    assertThat(List.of(tried)).isEqualTo(members);
    assertThat(failOne().kind()).isEqualTo(Pick.Kind.DESPITE_ISOLATION);
    assertThat(shownToRule).hasValue(MANY);
  }

  @Test
  void moreTrialChangesThanAreRememberedStillCount() {
    List<Member> members = isolateMany();
    failOne();
    fixture.advance(3_000);
    members.subList(500, 700).forEach(member -> member.stats().health().expediteTrial());
    assertThat(IntStream.range(0, 200).mapToObj(i -> failOne().member()).toList())
        .isEqualTo(members.subList(500, 700));
  }

  @Test
  void theLastResortFollowsIsolationByHandAndReadmissionAtOnce() {
    fixture.load("a", "b", "c").isolate("a", "b", "c");
    assertThat(fixture.reached()).containsOnly("a", "b", "c");
    fixture.member("b").stats().health().isolateByHand();
    assertThat(fixture.reached()).containsOnly("a", "c");
    fixture.member("b").stats().health().readmit("by hand");
    assertThat(fixture.reached()).containsOnly("b");
    fixture.isolate("b");
    assertThat(fixture.reached()).containsOnly("a", "b", "c");
  }

  @Test
  void aRetryLeavesOutWhatItHasTriedForItselfAlone() {
    fixture.load("a", "b").isolate("a", "b");
    for (int i = 0; i < 3; i++) {
      assertThat(fixture.reached()).containsOnly("a", "b");
      assertThat(fixture.balancer.pickAgain(REQUEST, List.of(fixture.member("a").stats())).member())
          .hasToString("b");
    }
  }
}
