package io.waggle.lb.tree;

import io.waggle.lb.member.InstanceStats;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One pass through the tree.
 *
 * @param tried instances to leave out
 * @param trials whether a due trial may take the request
 * @param lastResort whether to look at the isolated instances, in every group, in place of the
 *     others
 * @param gathered if not null, candidates go here, and no rule is asked
 * @param recorder if not null, it is told each step, and nothing is changed
 * @param home if not null, a recorder goes only the way to this leaf
 */
record TreeSearch(
    List<InstanceStats> tried,
    boolean trials,
    boolean lastResort,
    @Nullable List<LeafCandidates> gathered,
    @Nullable ExplainRecorder recorder,
    @Nullable Leaf home) {
  static final TreeSearch FIRST = new TreeSearch(List.of(), true, false, null, null);
  static final TreeSearch NO_TRIAL = new TreeSearch(List.of(), false, false, null, null);

  TreeSearch(
      List<InstanceStats> tried,
      boolean trials,
      boolean lastResort,
      @Nullable List<LeafCandidates> gathered,
      @Nullable ExplainRecorder recorder) {
    this(tried, trials, lastResort, gathered, recorder, null);
  }
}
