package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.isolation.ChangeLog;
import io.waggle.lb.isolation.Health;
import io.waggle.lb.isolation.Isolation;
import io.waggle.lb.isolation.ServiceHealth;
import io.waggle.lb.member.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A group's members, sorted by their state. The first pick after an isolation or a readmission
 * sorts them again, so the change holds at once. A trial that begins or fails changes only its own
 * entry, and every other pick costs one read.
 */
final class GroupMembers {
  private static final TrialSchedule NO_TRIALS = TrialSchedule.of(0, position -> Isolation.NEVER);

  private final List<Candidate> members;
  private final ServiceHealth health;
  private final ChangeLog changes;
  private final boolean excludesIsolated;
  private volatile @Nullable View view;

  /** Made at the first trial, since most groups never have one. */
  private volatile @Nullable Map<Health, Integer> positions;

  /**
   * The members at one moment. Each list is the same object for as long as it is equal.
   *
   * @param isolated those that a trial or a last resort may reach
   * @param trials by position among all the members
   */
  record View(int change, List<Candidate> usable, List<Candidate> isolated, TrialSchedule trials) {}

  GroupMembers(List<Candidate> members, ServiceHealth health, boolean excludesIsolated) {
    this.members = members;
    this.health = health;
    this.changes = health.changes();
    this.excludesIsolated = excludesIsolated;
  }

  List<Candidate> members() {
    return members;
  }

  View current() {
    View known = view;
    int latest = changes.latest();
    if (known != null && known.change() == latest) {
      return known;
    }
    View updated = known == null ? null : followTrials(latest, known);
    View next = updated != null ? updated : sort(latest, known);
    view = next;
    return next;
  }

  /** Returns null if more than trials may have changed. */
  private @Nullable View followTrials(int latest, View before) {
    TrialSchedule trials = before.trials();
    for (int seen = before.change(); seen != latest; seen++) {
      Health moved = changes.trialMovedBy(seen + 1);
      if (moved == null) {
        return null;
      }
      Integer position = before.isolated().isEmpty() ? null : positions().get(moved);
      if (position != null) {
        trials = trials.with(position, trialDueAt(position));
      }
    }
    return new View(latest, before.usable(), before.isolated(), trials);
  }

  private View sort(int latest, @Nullable View before) {
    List<Candidate> usable = new ArrayList<>(members.size());
    List<Candidate> isolated = new ArrayList<>();
    for (Candidate member : members) {
      Isolation isolation = ((Member) member).isolation();
      if (member.instance().weight() == 0 || (isolation != null && isolation.byHand())) {
        continue;
      }
      (isolation == null || !excludesIsolated ? usable : isolated).add(member);
    }
    return new View(
        latest,
        reuse(before == null ? List.of() : before.usable(), usable),
        reuse(before == null ? List.of() : before.isolated(), isolated),
        isolated.isEmpty() ? NO_TRIALS : TrialSchedule.of(members.size(), this::trialDueAt));
  }

  private static List<Candidate> reuse(List<Candidate> before, List<Candidate> now) {
    return before.equals(now) ? before : List.copyOf(now);
  }

  private long trialDueAt(int position) {
    Member member = (Member) members.get(position);
    Isolation isolation = member.isolation();
    return isolation == null || member.instance().weight() == 0
        ? Isolation.NEVER
        : isolation.trialDue(health.policy());
  }

  private Map<Health, Integer> positions() {
    Map<Health, Integer> known = positions;
    if (known == null) {
      known = new HashMap<>();
      for (int i = 0; i < members.size(); i++) {
        known.putIfAbsent(((Member) members.get(i)).stats().health(), i);
      }
      positions = known;
    }
    return known;
  }
}
