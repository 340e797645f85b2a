package io.waggle.lb.balancer;

import io.waggle.lb.event.Events;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.isolation.IsolationPolicy;
import io.waggle.lb.member.Member;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import io.waggle.lb.ping.PingPolicy;
import io.waggle.lb.rule.RulePolicy;
import io.waggle.lb.time.RandomSource;
import io.waggle.lb.time.Ticker;
import io.waggle.lb.tree.Filters;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One pick through the default filters, on the real clock, with a tenth of the instances isolated.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class PickBenchmark {
  @Param({"10", "1000", "10000"})
  public int instances;

  @Param("RoundRobin")
  public RulePolicy.Plain rule;

  private Balancer balancer;

  @Setup
  public void build() {
    Ticker ticker = Ticker.system();
    List<Instance> listed =
        IntStream.range(0, instances)
            .mapToObj(i -> BalancerFixture.instance("i" + i + " at=eu/eu-" + (1 + i % 2)))
            .toList();
    Target target =
        new Target(
            "s",
            VersionRule.ANY,
            "",
            new Filters(new BalancerFixture().levels, List.of(), true, true),
            new RulePolicy(rule, Duration.ZERO));
    ServicePlan plan =
        new ServicePlan(listed, List.of(), IsolationPolicy.DEFAULT, PingPolicy.DEFAULT);
    balancer =
        new InstanceCache(ticker, RandomSource.system(), new Events())
            .configure(Map.of("s", plan), Set.of(target))
            .get(target);
    for (Member member : balancer.service().members()) {
      for (int i = 0; i < 5 && member.instance().id().endsWith("0"); i++) {
        member.picked().record(Outcome.FAILURE, ticker.nanos());
      }
    }
  }

  @Benchmark
  public Pick pick() {
    return balancer.pick(BalancerFixture.REQUEST);
  }
}
