package io.waggle.lb.tree;

import io.waggle.lb.extension.Rule;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps the rule's pickers over isolated instances, as a leaf does over its usable ones. */
final class LastResortPickers {
  /** Requests reach few different sets of leaves, unless a plugin's filter shuffles its groups. */
  private static final int MAX_PICKERS = 64;

  private final Rule rule;
  private final Map<List<Leaf>, CachedPicker> pickers = new ConcurrentHashMap<>();

  private record CachedPicker(List<LeafCandidates> found, Rule.Picker picker) {}

  LastResortPickers(Rule rule) {
    this.rule = rule;
  }

  Rule.Picker pickerFor(List<LeafCandidates> found) {
    List<Leaf> leaves = new ArrayList<>(found.size());
    boolean narrowed = false;
    for (LeafCandidates part : found) {
      leaves.add(part.leaf());
      narrowed |= part.narrowed();
    }
    CachedPicker known = pickers.get(leaves);
    if (known != null && sameCandidates(known.found(), found)) {
      return known.picker();
    }
    Rule.Picker picker = rule.among(List.copyOf(LeafCandidates.union(found)));
    if (!narrowed) {
      if (pickers.size() >= MAX_PICKERS) {
        pickers.clear();
      }
      pickers.put(leaves, new CachedPicker(found, picker));
    }
    return picker;
  }

  @SuppressWarnings("ReferenceEquality") // A group keeps one list for as long as it is unchanged.
  private static boolean sameCandidates(List<LeafCandidates> before, List<LeafCandidates> now) {
    for (int i = 0; i < now.size(); i++) {
      if (before.get(i).candidates() != now.get(i).candidates()) {
        return false;
      }
    }
    return true;
  }
}
