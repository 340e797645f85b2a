package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.extension.ServerListFilterExt;
import io.waggle.lb.isolation.Isolation;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Member;
import io.waggle.lb.member.Pick;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.time.Ticker;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A group that no cached level divides further. Isolation, per-request filters and the rule apply
 * here.
 */
final class Leaf implements TreeNode {
  private final GroupMembers group;
  private final Filters filters;
  private final Rule rule;
  private final Ticker ticker;
  private volatile @Nullable CachedPicker cached;

  private record CachedPicker(List<Candidate> candidates, Rule.Picker picker) {}

  Leaf(GroupMembers group, Filters filters, Rule rule, Ticker ticker) {
    this.group = group;
    this.filters = filters;
    this.rule = rule;
    this.ticker = ticker;
  }

  @Override
  public @Nullable Pick select(Request request, TreeSearch search) {
    GroupMembers.View view = group.current();
    if (search.trials() && view.trials().firstDue() != Isolation.NEVER) {
      Pick trial = trial(request, view, search.recorder());
      if (trial != null) {
        return trial;
      }
    }
    List<Candidate> offered = search.lastResort() ? view.isolated() : view.usable();
    List<Candidate> candidates = applyRequestFilters(offered, request, search);
    if (candidates.isEmpty()) {
      return null;
    }
    List<LeafCandidates> gathered = search.gathered();
    if (gathered == null) {
      return ((Member) pickerFor(candidates, view).pick(request)).picked();
    }
    Optional<Candidate> bound =
        search.lastResort() ? Optional.empty() : pickerFor(candidates, view).boundTo(request);
    List<Candidate> found = bound.map(List::of).orElse(candidates);
    gathered.add(
        new LeafCandidates(
            this, found, found.size() < offered.size() || !search.tried().isEmpty()));
    return ((Member) candidates.get(0)).picked();
  }

  @Override
  public @Nullable Leaf homeOf(Request request, boolean anyZone) {
    GroupMembers.View view = group.current();
    List<Candidate> candidates = applyRequestFilters(view.usable(), request, TreeSearch.FIRST);
    return !candidates.isEmpty() && pickerFor(candidates, view).boundTo(request).isPresent()
        ? this
        : null;
  }

  private @Nullable Pick trial(
      Request request, GroupMembers.View view, @Nullable ExplainRecorder recorder) {
    long now = ticker.nanos();
    if (now < view.trials().firstDue()) {
      return null;
    }
    if (recorder == null && filters.perRequest().isEmpty()) {
      return claimFirstDue(view.trials(), now);
    }
    List<Candidate> due =
        view.isolated().stream()
            .filter(member -> ((Member) member).stats().health().trialIsDue(now))
            .toList();
    if (!filters.perRequest().isEmpty()) {
      // A filter is shown the whole group, since its choice may depend on who else is there.
      List<Candidate> shown = Stream.concat(view.usable().stream(), due.stream()).toList();
      due =
          applyRequestFilters(shown, request, TreeSearch.FIRST).stream()
              .filter(Set.copyOf(due)::contains)
              .toList();
    }
    if (recorder != null) {
      recorder.trialsDue(due);
      return null;
    }
    for (Candidate member : due) {
      Pick claimed = ((Member) member).claimTrial(now);
      if (claimed != null) {
        return claimed;
      }
    }
    return null;
  }

  private @Nullable Pick claimFirstDue(TrialSchedule trials, long now) {
    for (int at = trials.nextDue(0, now); at >= 0; at = trials.nextDue(at + 1, now)) {
      Pick claimed = ((Member) group.members().get(at)).claimTrial(now);
      if (claimed != null) {
        return claimed;
      }
    }
    return null;
  }

  private List<Candidate> applyRequestFilters(
      List<Candidate> offered, Request request, TreeSearch search) {
    ExplainRecorder recorder = search.recorder();
    if (recorder != null) {
      recordExclusions(offered, recorder);
    }
    List<Candidate> left = offered;
    for (int i = 0; i < filters.perRequest().size() && !left.isEmpty(); i++) {
      ServerListFilterExt filter = filters.perRequest().get(i);
      List<Candidate> before = left;
      Set<Candidate> kept =
          ExtensionException.guard(filter, () -> Set.copyOf(filter.filter(before, request)));
      List<Candidate> after = before.stream().filter(kept::contains).toList();
      left = after.size() == before.size() ? before : after;
      if (recorder != null) {
        recorder.pass(
            new ExplainRecorder.Step(
                filter.name(), "", before, left, candidate -> "not for this request"));
      }
    }
    List<InstanceStats> tried = search.tried();
    return tried.isEmpty()
        ? left
        : left.stream().filter(candidate -> !tried.contains(((Member) candidate).stats())).toList();
  }

  private void recordExclusions(List<Candidate> offered, ExplainRecorder recorder) {
    List<Candidate> weighted =
        group.members().stream().filter(member -> member.instance().weight() > 0).toList();
    if (weighted.size() < group.members().size()) {
      recorder.pass(
          new ExplainRecorder.Step(
              "weight", "", group.members(), weighted, candidate -> "weight 0"));
    }
    if (filters.isolation() || offered.size() < weighted.size()) {
      recorder.pass(
          new ExplainRecorder.Step("isolation", "", weighted, offered, Leaf::whyIsolated));
    }
  }

  private static String whyIsolated(Candidate candidate) {
    Isolation isolation = ((Member) candidate).isolation();
    if (isolation == null) {
      return "not usable for this request";
    }
    return isolation.byHand() ? isolation.reason() : "isolated: " + isolation.reason();
  }

  @SuppressWarnings("ReferenceEquality") // The group keeps one list for as long as it is unchanged.
  private Rule.Picker pickerFor(List<Candidate> candidates, GroupMembers.View view) {
    CachedPicker known = cached;
    if (known != null && known.candidates() == candidates) {
      return known.picker();
    }
    Rule.Picker picker = rule.among(candidates);
    if (candidates == view.usable()) {
      cached = new CachedPicker(candidates, picker);
    }
    return picker;
  }
}
