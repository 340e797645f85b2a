package io.waggle.lb.filter;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Split;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.Version;
import io.waggle.lb.rule.WeightedSchedule;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Shares requests among groups of instances, by the matching rule with the highest precedence. */
public record CanaryFilter(List<CanaryRule> rules) implements DiscoveryFilter {
  private static final String VERSION = "version";
  private static final int WHOLE = 100;

  /**
   * A rule.
   *
   * @param headers what each named header must satisfy
   */
  public record CanaryRule(
      int precedence, Map<String, Predicate<String>> headers, List<Share> shares) {
    boolean matches(Request request) {
      for (Map.Entry<String, Predicate<String>> header : headers.entrySet()) {
        String value = request.header(header.getKey());
        if (value == null || !header.getValue().test(value)) {
          return false;
        }
      }
      return true;
    }
  }

  /**
   * A weight for the instances that have some tags. The tag {@code version} is the version; others
   * are properties.
   */
  public record Share(int weight, Map<String, String> tags) {
    boolean includes(Candidate candidate) {
      Instance instance = candidate.instance();
      return tags.entrySet().stream()
          .allMatch(
              tag ->
                  tag.getKey().equals(VERSION)
                      ? Version.parse(tag.getValue()).equals(instance.parsedVersion())
                      : tag.getValue().equals(instance.properties().get(tag.getKey())));
    }
  }

  public CanaryFilter {
    rules =
        rules.stream().sorted(Comparator.comparingInt(CanaryRule::precedence).reversed()).toList();
  }

  @Override
  public String name() {
    return "canary";
  }

  @Override
  public int order() {
    return 500;
  }

  @Override
  public Split split(String service, List<Candidate> candidates) {
    List<Split.Group> groups = new ArrayList<>(List.of(new Split.Group("no rule", candidates)));
    Split.Reasons reasons = (candidate, group) -> "not in the group for this request: " + group;
    if (rules.isEmpty()) {
      return Split.inOrder(groups, reasons);
    }
    List<Split.Chooser> choosers =
        rules.stream().map(rule -> divide(rule, candidates, groups)).toList();
    Split.Preference everyone = Split.Preference.of(0);
    return Split.chosenBy(
        (request, occasion) -> {
          for (int i = 0; i < rules.size(); i++) {
            if (rules.get(i).matches(request)) {
              return choosers.get(i).choose(request, occasion);
            }
          }
          return everyone;
        },
        groups,
        reasons);
  }

  /**
   * Adds a rule's groups. Those with a weight come first, and the others serve when none of them
   * can.
   */
  private static Split.Chooser divide(
      CanaryRule rule, List<Candidate> candidates, List<Split.Group> groups) {
    List<Map.Entry<Split.Group, Integer>> weighted = new ArrayList<>();
    for (Share share : rule.shares()) {
      weighted.add(
          Map.entry(
              new Split.Group(
                  new TreeMap<>(share.tags()).toString(),
                  candidates.stream().filter(share::includes).toList()),
              share.weight()));
    }
    List<Candidate> rest =
        candidates.stream()
            .filter(
                candidate -> rule.shares().stream().noneMatch(share -> share.includes(candidate)))
            .toList();
    weighted.add(
        0,
        Map.entry(
            new Split.Group("in no group", rest),
            Math.max(0, WHOLE - rule.shares().stream().mapToInt(Share::weight).sum())));
    weighted.removeIf(group -> group.getKey().candidates().isEmpty());
    weighted.sort(Comparator.comparing(group -> -group.getValue()));
    int[] indexes = IntStream.range(groups.size(), groups.size() + weighted.size()).toArray();
    weighted.forEach(group -> groups.add(group.getKey()));
    int[] weights =
        weighted.stream().mapToInt(Map.Entry::getValue).filter(weight -> weight > 0).toArray();
    Split.Preference inOrder = Split.Preference.of(indexes).sharedByFirst(weights.length);
    if (weights.length < 2) {
      return (request, occasion) -> inOrder;
    }
    List<Split.Preference> startingAt =
        Arrays.stream(indexes)
            .mapToObj(
                first ->
                    Split.Preference.of(
                        IntStream.concat(IntStream.of(first), Arrays.stream(indexes))
                            .distinct()
                            .toArray()))
            .toList();
    WeightedSchedule schedule = WeightedSchedule.of(weights);
    AtomicLong turns = new AtomicLong();
    // A retry takes no turn, or failures would shift the shares.
    return (request, occasion) ->
        occasion.dryRun() || request.isRetry()
            ? inOrder
            : startingAt.get(schedule.indexAt(turns.getAndIncrement()));
  }
}
