package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.member.InstanceStats;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One pass through the tree.
 *
 * @param tried instances to leave out
 * @param trials whether a due trial may take the request
 * @param lastResort whether to look at the isolated instances, in every group, in place of the
 *     others
 * @param gathered if not null, candidates go here, and no rule is asked
 * @param narration if not null, it is told each step, and nothing is changed
 * @param home if not null, a narration goes only the way to this leaf
 */
record Search(
    List<InstanceStats> tried,
    boolean trials,
    boolean lastResort,
    @Nullable Set<Candidate> gathered,
    @Nullable Narration narration,
    @Nullable Leaf home) {
  static final Search FIRST = new Search(List.of(), true, false, null, null);
  static final Search NO_TRIAL = new Search(List.of(), false, false, null, null);

  Search(
      List<InstanceStats> tried,
      boolean trials,
      boolean lastResort,
      @Nullable Set<Candidate> gathered,
      @Nullable Narration narration) {
    this(tried, trials, lastResort, gathered, narration, null);
  }
}
