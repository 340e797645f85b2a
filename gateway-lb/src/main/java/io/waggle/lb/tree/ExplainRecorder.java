package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Listens to a search, and tells afterwards what each filter kept and which groups were given up.
 */
final class ExplainRecorder {
  private final List<Step> path = new ArrayList<>();
  private final Deque<Entered> entered = new ArrayDeque<>();
  private final List<List<Step>> goodPaths = new ArrayList<>();
  private final List<Explanation.GivenUp> givenUp = new ArrayList<>();
  private final Set<Candidate> trials = new LinkedHashSet<>();
  private List<Step> lastDeadEnd = List.of();
  private boolean atDeepest = true;
  private String emptiedBy = "";

  /** What one filter did to the candidates that reached it. */
  record Step(
      String filter,
      String group,
      List<Candidate> input,
      List<Candidate> kept,
      Function<Candidate, String> whyDropped) {}

  private record Entered(int depth, boolean hasAlternatives) {}

  void enter(Step step, boolean hasAlternatives) {
    entered.push(new Entered(path.size(), hasAlternatives));
    path.add(step);
    atDeepest = true;
  }

  void pass(Step step) {
    path.add(step);
  }

  void trialsDue(List<Candidate> due) {
    trials.addAll(due);
  }

  void leave(boolean found) {
    endPath(found);
    Entered left = entered.pop();
    Step step = path.get(left.depth());
    if (!found && left.hasAlternatives()) {
      givenUp.add(
          new Explanation.GivenUp(
              step.filter(),
              step.group(),
              step.kept().isEmpty() ? "no instances" : "emptied by " + emptiedBy));
    }
    path.subList(left.depth(), path.size()).clear();
  }

  /** Records the way down, once, at its deepest point. */
  void endPath(boolean found) {
    if (!atDeepest) {
      return;
    }
    atDeepest = false;
    if (found) {
      goodPaths.add(List.copyOf(path));
      return;
    }
    emptiedBy = firstEmpty(path);
    // A group that never had anybody did not remove the last one, unless no group had anybody.
    boolean hadNobody =
        !entered.isEmpty()
            && entered.element().hasAlternatives()
            && path.get(entered.element().depth()).kept().isEmpty();
    if (!hadNobody || lastDeadEnd.isEmpty()) {
      lastDeadEnd = List.copyOf(path);
    }
  }

  Explanation conclude(Set<Candidate> candidates, boolean lastResort) {
    List<Candidate> reached =
        Stream.concat(candidates.stream(), trials.stream()).distinct().toList();
    return new Explanation(
        merge(goodPaths.isEmpty() ? List.of(lastDeadEnd) : goodPaths),
        List.copyOf(givenUp),
        ids(reached),
        ids(trials),
        lastResort,
        reached.isEmpty() ? firstEmpty(lastDeadEnd) : "");
  }

  private static String firstEmpty(List<Step> steps) {
    return steps.stream()
        .filter(step -> step.kept().isEmpty())
        .map(Step::filter)
        .findFirst()
        .orElse("");
  }

  /** Where several groups share the traffic, a filter has kept what it kept in any of them. */
  private static List<Explanation.Stage> merge(List<List<Step>> paths) {
    Map<String, List<Step>> byFilter = new LinkedHashMap<>();
    // A step that only some paths have, such as weight, takes its place from the longest.
    paths.stream()
        .max(Comparator.comparingInt(List::size))
        .orElseThrow()
        .forEach(step -> byFilter.put(step.filter(), new ArrayList<>()));
    paths.stream()
        .flatMap(List::stream)
        .forEach(
            step -> byFilter.computeIfAbsent(step.filter(), name -> new ArrayList<>()).add(step));
    List<Explanation.Stage> stages = new ArrayList<>();
    byFilter.forEach(
        (filter, steps) -> {
          Set<Candidate> kept = new LinkedHashSet<>();
          steps.forEach(step -> kept.addAll(step.kept()));
          Map<String, String> dropped = new LinkedHashMap<>();
          steps.forEach(
              step ->
                  step.input().stream()
                      .filter(candidate -> !kept.contains(candidate))
                      .forEach(
                          candidate ->
                              dropped.computeIfAbsent(
                                  candidate.instance().id(),
                                  id -> step.whyDropped().apply(candidate))));
          List<String> groups =
              steps.stream().map(Step::group).filter(name -> !name.isEmpty()).distinct().toList();
          stages.add(new Explanation.Stage(filter, groups, ids(kept), dropped));
        });
    return stages;
  }

  private static List<String> ids(Collection<Candidate> candidates) {
    return candidates.stream().map(candidate -> candidate.instance().id()).sorted().toList();
  }
}
