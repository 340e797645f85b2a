package io.waggle.lb.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.lb.balancer.BalancerFixture;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.Request;
import io.waggle.lb.filter.PriorityFilter;
import io.waggle.lb.filter.PropertyFilter;
import io.waggle.lb.filter.StatusFilter;
import io.waggle.lb.filter.VersionFilter;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.filter.ZoneFilter;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import io.waggle.lb.member.Member;
import io.waggle.lb.rule.RulePolicy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class DiscoveryTreeProperties {
  private static final List<String> ENVIRONMENTS = List.of("", "a", "a.b", "a.b.c", "x");

  /** The settings, and what they allow as worked out afresh each time by the plainest means. */
  private record Naive(
      boolean status,
      int minVersion,
      boolean gold,
      boolean priority,
      int ratio,
      boolean protection) {
    List<DiscoveryFilter> levels() {
      List<DiscoveryFilter> levels =
          new ArrayList<>(
              List.of(
                  new ZoneFilter(BalancerFixture.HOME, ratio),
                  new VersionFilter(VersionRule.parse(minVersion + "+")),
                  new PropertyFilter(gold ? Map.of("tier", "gold") : Map.of())));
      if (status) {
        levels.add(new StatusFilter());
      }
      if (priority) {
        levels.add(new PriorityFilter("env", "", "env"));
      }
      return levels;
    }

    Set<String> allowed(List<Member> all, Request request) {
      List<Member> eligible =
          all.stream().filter(member -> meetsRequirements(member.instance())).toList();
      List<Member> lastResort = new ArrayList<>();
      for (String level : priority ? chain(request.header("env")) : List.of("any")) {
        List<Member> group =
            eligible.stream()
                .filter(
                    member ->
                        !priority
                            || member.instance().properties().getOrDefault("env", "").equals(level))
                .toList();
        List<Member> usable = group.stream().filter(member -> member.isolation() == null).toList();
        int widest = 0;
        while (100 * upTo(usable, widest).size() < ratio * usable.size()) {
          widest++;
        }
        for (int tier = widest; tier <= 2; tier++) {
          Set<String> ids = unvetoed(upTo(usable, tier), request);
          if (!ids.isEmpty()) {
            return ids;
          }
        }
        group.stream()
            .filter(member -> member.isolation() != null && !member.isolation().byHand())
            .forEach(lastResort::add);
      }
      return protection ? unvetoed(lastResort, request) : Set.of();
    }

    private boolean meetsRequirements(Instance instance) {
      return instance.weight() > 0
          && (!status || instance.status() == InstanceStatus.UP)
          && Integer.parseInt(instance.version()) >= minVersion
          && (!gold || "gold".equals(instance.properties().get("tier")));
    }

    private static List<String> chain(String value) {
      return Stream.of("a.b.c", "a.b", "a", "x", "")
          .filter(level -> level.isEmpty() || (value + ".").startsWith(level + "."))
          .toList();
    }

    private static List<Member> upTo(List<Member> members, int tier) {
      return members.stream()
          .filter(
              member ->
                  List.of("eu-1", "eu-2", "us-1")
                          .indexOf(member.instance().datacenter().availableZone())
                      <= tier)
          .toList();
    }

    private static Set<String> unvetoed(List<Member> members, Request request) {
      return members.stream()
          .map(String::valueOf)
          .filter(id -> !id.endsWith(request.header("veto")))
          .collect(Collectors.toSet());
    }
  }

  @Property(tries = 400, seed = "20261220")
  void picksAndExplainAgreeWithANaiveFilter(@ForAll long seed) {
    Random random = new Random(seed);
    Naive naive =
        new Naive(
            random.nextBoolean(),
            1 + random.nextInt(2),
            random.nextInt(4) == 0,
            random.nextBoolean(),
            pick(random, List.of(0, 0, 30, 70)),
            random.nextBoolean());
    BalancerFixture fixture =
        new BalancerFixture().using(pick(random, List.of(RulePolicy.Plain.values())));
    fixture.levels = naive.levels();
    fixture.protection = naive.protection();
    fixture.perRequest =
        List.of(
            (candidates, request) ->
                candidates.stream()
                    .filter(candidate -> !candidate.toString().endsWith(request.header("veto")))
                    .toList());
    for (int step = 0; step < 20; step++) {
      if (step % 7 == 0) {
        fixture.load(
            IntStream.range(0, 1 + random.nextInt(14))
                .mapToObj(i -> instance(i, random))
                .toArray(String[]::new));
      }
      Member member = pick(random, fixture.balancer.service().members());
      switch (random.nextInt(8)) {
        case 0 -> member.stats().health().readmit("test");
        case 1 -> member.stats().health().isolateByHand();
        default -> fixture.isolate(member.toString());
      }
      Request request =
          new BalancerFixture.Fake(
              "GET",
              "/",
              Map.of("env", pick(random, ENVIRONMENTS), "veto", "" + random.nextInt(20)),
              "",
              false);
      Set<String> allowed = naive.allowed(fixture.balancer.service().members(), request);
      Explanation explanation = fixture.balancer.explain(request);
      assertThat(explanation.candidates()).containsExactlyInAnyOrderElementsOf(allowed);
      assertThat(explanation.emptiedBy().isEmpty()).isEqualTo(!allowed.isEmpty());
      assertThat(explanation.filters().get(explanation.filters().size() - 1).kept())
          .isEqualTo(explanation.candidates());
      Set<String> reached = fixture.spread(request, 30).keySet();
      assertThat(reached).isSubsetOf(allowed.isEmpty() ? Set.of("none") : allowed);
      if (fixture.rule.kind() == RulePolicy.Plain.RoundRobin) {
        assertThat(reached).containsAll(allowed);
      }
    }
  }

  private static String instance(int number, Random random) {
    String environment = pick(random, ENVIRONMENTS);
    return "i%d status=%s version=%d tier=%s weight=%d at=%s%s"
        .formatted(
            number,
            random.nextInt(6) == 0 ? "DOWN" : "UP",
            1 + random.nextInt(3),
            pick(random, List.of("gold", "gold", "tin")),
            pick(random, List.of(0, 1, 1, 1, 2)),
            pick(random, List.of("eu/eu-1", "eu/eu-2", "us/us-1")),
            environment.isEmpty() ? "" : " env=" + environment);
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
