package io.waggle.lb.tree;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.Split;
import io.waggle.lb.filter.OperationFilter;
import io.waggle.lb.filter.PriorityFilter;
import io.waggle.lb.filter.PropertyFilter;
import io.waggle.lb.filter.StatusFilter;
import io.waggle.lb.filter.VersionFilter;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.filter.ZoneFilter;
import io.waggle.lb.instance.Datacenter;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.rule.RulePolicy;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FiltersTest {
  private final BalancerFixture fixture = new BalancerFixture();

  @Test
  void theFirstFourAreRequirementsAndAreNeverRelaxed() {
    fixture
        .filtering(
            new StatusFilter(),
            new VersionFilter(VersionRule.parse("latest")),
            new OperationFilter("o.list"),
            new PropertyFilter(Map.of("tags.k", "v")))
        .load(
            "a version=2 tags.k=v",
            "b version=2 tags.k=v op=o.list",
            "down version=3 status=DOWN",
            "testing status=TESTING",
            "old version=1 tags.k=v",
            "other version=2 tags.k=v op=o.get",
            "upper version=2 tags.k=V",
            "drained version=2 tags.k=v weight=0");
    assertThat(fixture.reached()).containsOnly("a", "b");
    assertThat(
            fixture.balancer.explain(BalancerFixture.REQUEST).filters().stream()
                .flatMap(
                    stage ->
                        stage.dropped().values().stream().map(why -> stage.name() + ": " + why)))
        .containsExactly(
            "status: status DOWN, wanted UP",
            "status: status TESTING, wanted UP",
            "version: version 1, wanted the latest, 2.0",
            "operation: does not list the operation o.list",
            "instanceProperty: tags.k V, wanted v",
            "weight: weight 0");
    fixture.isolate("a", "b");
    assertThat(fixture.reached()).containsOnly("a", "b");
  }

  @ParameterizedTest
  @CsvSource({
    "a.b.c, abc",
    "a.b.x, ab",
    "a.b.c.d.e.f.g, abc",
    "a.bb, a",
    "ab, plain",
    "'', plain",
    "a.x, sibling",
    "..., plain"
  })
  void priorityFallsBackLevelByLevel(String value, String expected) {
    String[] instances = {"abc env=a.b.c", "ab env=a.b", "a env=a", "sibling env=a.x", "plain"};
    assertThat(fixture.filtering(new PriorityFilter("env", value, "")).load(instances).reached())
        .containsOnly(expected);
    fixture.filtering(new PriorityFilter("env", "a", "x-env")).load(instances);
    assertThat(fixture.pick(BalancerFixture.with("x-env", value))).isEqualTo(expected);
    assertThat(fixture.pick(BalancerFixture.REQUEST)).as("without the header").isEqualTo("a");
  }

  @Test
  void selectionBacksUpByZoneAndThenByPriority() {
    fixture.protection = false;
    fixture
        .filtering(new ZoneFilter(BalancerFixture.HOME, 0), new PriorityFilter("env", "a.b", ""))
        .load(
            "zone env=a.b",
            "region env=a.b at=eu/eu-2",
            "far env=a.b at=us/eu-1",
            "parent env=a",
            "plain at=us/us-1",
            "never env=z");
    for (String expected : List.of("zone", "region", "far", "parent", "plain")) {
      assertThat(fixture.reached()).containsOnly(expected);
      fixture.isolate(expected);
    }
    Explanation explanation = fixture.balancer.explain(BalancerFixture.REQUEST);
    assertThat(fixture.reached()).containsOnly("none");
    assertThat(explanation.whyNone())
        .isEqualTo(
            "the filter isolation removed the last instance (plain: isolated: 5 failures in a"
                + " row)");
    assertThat(explanation.givenUp())
        .startsWith(new Explanation.GivenUp("zoneaware", "same zone", "emptied by isolation"));
  }

  @Test
  void aGatewayWithoutAZoneUsesEverything() {
    assertThat(
            fixture
                .filtering(new ZoneFilter(Datacenter.NONE, 0))
                .load("a", "b at=us/us-1")
                .reached())
        .containsOnly("a", "b");
  }

  @Test
  void theRatioWidensATierAsItsUsableShareShrinks() {
    fixture
        .filtering(new ZoneFilter(BalancerFixture.HOME, 40))
        .load("z1", "z2", "r at=eu/eu-2", "f1 at=us/us-1", "f2 at=us/us-1");
    assertThat(fixture.reached()).containsOnly("z1", "z2");
    fixture.isolate("z1");
    assertThat(fixture.reached()).containsOnly("z2", "r");
    fixture.isolate("r");
    assertThat(fixture.reached()).containsOnly("z2", "f1", "f2");
  }

  @Test
  void aPerRequestFilterAndARetryBackUpToo() {
    fixture.perRequest =
        List.of(
            (candidates, request) ->
                candidates.stream()
                    .filter(candidate -> !candidate.toString().equals(request.header("not")))
                    .toList());
    fixture.load("near", "far at=us/us-1");
    assertThat(fixture.pick(BalancerFixture.with("not", "near"))).isEqualTo("far");
    List<InstanceStats> tried = List.of(fixture.member("near").stats());
    assertThat(fixture.balancer.pickAgain(BalancerFixture.REQUEST, tried).member())
        .hasToString("far");
    assertThat(fixture.balancer.pickAgain(BalancerFixture.with("not", "far"), tried).member())
        .as("no other remains")
        .hasToString("near");
  }

  @Test
  void theTreeIsBuiltOnlyWhenInstancesOrSettingsChange() {
    AtomicInteger builds = new AtomicInteger();
    fixture
        .filtering(
            level(
                candidates ->
                    Split.keeping(
                        candidates, candidate -> builds.incrementAndGet() > 0, candidate -> "")))
        .load("a", "b");
    fixture.isolate("a");
    fixture.load("a", "b").reached();
    assertThat(builds).hasValue(2);
    fixture.load("a", "b", "c");
    assertThat(builds).hasValue(5);
  }

  @Test
  void anExtensionThatMisbehavesIsNamed() {
    Candidate foreign = new BalancerFixture().load("foreign").member("foreign");
    for (DiscoveryFilter broken :
        List.of(
            level(
                candidates -> {
                  throw new NoClassDefFoundError("x");
                }),
            level(candidates -> null),
            level(
                candidates -> Split.keeping(List.of(foreign), candidate -> true, candidate -> "")),
            level(
                candidates ->
                    Split.chosenBy(
                        (request, occasion) -> Split.Preference.of(7),
                        List.of(),
                        (candidate, group) -> "")))) {
      assertThatThrownBy(() -> new BalancerFixture().filtering(broken).load("a").reached())
          .isInstanceOf(ExtensionException.class)
          .hasMessageContaining(broken.getClass().getName());
    }
    fixture.using(new RulePolicy.Custom("Odd", () -> candidates -> request -> foreign)).load("a");
    assertThatThrownBy(fixture::reached).hasMessageContainingAll("rule Odd", "not a candidate");
  }

  private static DiscoveryFilter level(Function<List<Candidate>, Split> split) {
    return new DiscoveryFilter() {
      @Override
      public String name() {
        return "own";
      }

      @Override
      public int order() {
        return 1;
      }

      @Override
      public Split split(String service, List<Candidate> candidates) {
        return split.apply(candidates);
      }
    };
  }
}
