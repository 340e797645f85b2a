package io.waggle.lb.rule;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Rule;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Picks in turn, smoothly by weight. The order is worked out in advance, so a pick is one atomic
 * increment and one lookup, and shares stay exact across event loops.
 */
final class RoundRobin implements Rule {
  /**
   * Each set of candidates has its own turn, found by a hash. So a round goes on after a rebuild,
   * and retries among a few do not make the round among all of them skip.
   */
  private final AtomicLongArray turns = new AtomicLongArray(61);

  @Override
  public Picker among(List<Candidate> candidates) {
    Candidate[] members = candidates.toArray(Candidate[]::new);
    int[] weights = new int[members.length];
    int hash = 0;
    for (int i = 0; i < members.length; i++) {
      weights[i] = members[i].instance().weight();
      hash = 31 * hash + members[i].instance().id().hashCode();
    }
    WeightedSchedule schedule = WeightedSchedule.of(weights);
    int slot = Math.floorMod(hash, turns.length());
    return request -> members[schedule.indexAt(turns.getAndIncrement(slot))];
  }
}
