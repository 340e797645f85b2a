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
  private final Roster roster;
  private final Filters filters;
  private final Rule rule;
  private final Ticker ticker;
  private volatile @Nullable Prepared prepared;

  private record Prepared(List<Candidate> candidates, Rule.Picker picker) {}

  Leaf(Roster roster, Filters filters, Rule rule, Ticker ticker) {
    this.roster = roster;
    this.filters = filters;
    this.rule = rule;
    this.ticker = ticker;
  }

  @Override
  public @Nullable Pick select(Request request, Search search) {
    Roster.View view = roster.current();
    if (search.trials() && view.firstTrialDue() != Isolation.NEVER) {
      Pick trial = trial(request, view, search.narration());
      if (trial != null) {
        return trial;
      }
    }
    List<Candidate> candidates =
        narrow(search.lastResort() ? view.isolated() : view.usable(), request, search);
    if (candidates.isEmpty()) {
      return null;
    }
    Set<Candidate> gathered = search.gathered();
    if (gathered == null) {
      return ((Member) pickerFor(candidates, view).pick(request)).picked();
    }
    Optional<Candidate> bound =
        search.lastResort() ? Optional.empty() : pickerFor(candidates, view).boundTo(request);
    gathered.addAll(bound.map(List::of).orElse(candidates));
    return ((Member) candidates.get(0)).picked();
  }

  @Override
  public @Nullable Leaf homeOf(Request request, boolean anyZone) {
    Roster.View view = roster.current();
    List<Candidate> candidates = narrow(view.usable(), request, Search.FIRST);
    return !candidates.isEmpty() && pickerFor(candidates, view).boundTo(request).isPresent()
        ? this
        : null;
  }

  private @Nullable Pick trial(Request request, Roster.View view, @Nullable Narration narration) {
    long now = ticker.nanos();
    if (now < view.firstTrialDue()) {
      return null;
    }
    List<Candidate> due =
        view.isolated().stream()
            .filter(member -> ((Member) member).stats().health().trialIsDue(now))
            .toList();
    if (!filters.perRequest().isEmpty()) {
      // A filter is shown the whole group, since its choice may depend on who else is there.
      List<Candidate> group = Stream.concat(view.usable().stream(), due.stream()).toList();
      due =
          narrow(group, request, Search.FIRST).stream().filter(Set.copyOf(due)::contains).toList();
    }
    if (narration != null) {
      narration.trialsDue(due);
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

  private List<Candidate> narrow(List<Candidate> offered, Request request, Search search) {
    Narration narration = search.narration();
    if (narration != null) {
      narrateRoster(offered, narration);
    }
    List<Candidate> left = offered;
    for (int i = 0; i < filters.perRequest().size() && !left.isEmpty(); i++) {
      ServerListFilterExt filter = filters.perRequest().get(i);
      List<Candidate> before = left;
      Set<Candidate> kept =
          ExtensionException.guard(filter, () -> Set.copyOf(filter.filter(before, request)));
      List<Candidate> after = before.stream().filter(kept::contains).toList();
      left = after.size() == before.size() ? before : after;
      if (narration != null) {
        narration.pass(
            new Narration.Step(
                filter.name(), "", before, left, candidate -> "not for this request"));
      }
    }
    List<InstanceStats> tried = search.tried();
    return tried.isEmpty()
        ? left
        : left.stream().filter(candidate -> !tried.contains(((Member) candidate).stats())).toList();
  }

  private void narrateRoster(List<Candidate> offered, Narration narration) {
    List<Candidate> weighted =
        roster.members().stream().filter(member -> member.instance().weight() > 0).toList();
    if (weighted.size() < roster.members().size()) {
      narration.pass(
          new Narration.Step("weight", "", roster.members(), weighted, candidate -> "weight 0"));
    }
    if (filters.isolation() || offered.size() < weighted.size()) {
      narration.pass(new Narration.Step("isolation", "", weighted, offered, Leaf::whyIsolated));
    }
  }

  private static String whyIsolated(Candidate candidate) {
    Isolation isolation = ((Member) candidate).isolation();
    if (isolation == null) {
      return "not usable for this request";
    }
    return isolation.byHand() ? isolation.reason() : "isolated: " + isolation.reason();
  }

  @SuppressWarnings(
      "ReferenceEquality") // The roster keeps one list for as long as it is unchanged.
  private Rule.Picker pickerFor(List<Candidate> candidates, Roster.View view) {
    Prepared known = prepared;
    if (known != null && known.candidates() == candidates) {
      return known.picker();
    }
    Rule.Picker picker = rule.among(candidates);
    if (candidates == view.usable()) {
      prepared = new Prepared(candidates, picker);
    }
    return picker;
  }
}
