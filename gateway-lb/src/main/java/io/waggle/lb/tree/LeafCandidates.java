package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * What a search that gathers has found in one leaf.
 *
 * @param narrowed whether the list was made for this one request
 */
record LeafCandidates(Leaf leaf, List<Candidate> candidates, boolean narrowed) {
  /** Groups may overlap, as a zone does with its region. */
  static Set<Candidate> union(List<LeafCandidates> found) {
    Set<Candidate> all = new LinkedHashSet<>();
    found.forEach(part -> all.addAll(part.candidates()));
    return all;
  }
}
