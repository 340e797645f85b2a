package io.waggle.gateway.setting;

import java.util.Arrays;
import java.util.Collection;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;

/** Finds the word that a slip of the fingers was meant to be. */
public final class DidYouMean {
  private static final int MAX_EDITS = 3;
  private static final int CHARS_PER_EDIT = 3;

  private DidYouMean() {}

  /** Returns the closest of {@code candidates}, if any is close. Letter case costs nothing. */
  public static Optional<String> nearest(String word, Collection<String> candidates) {
    String best = null;
    int fewest = MAX_EDITS + 1;
    for (String candidate : candidates) {
      if (Math.abs(candidate.length() - word.length()) < fewest) {
        int edits = edits(word.toLowerCase(Locale.ROOT), candidate.toLowerCase(Locale.ROOT));
        if (edits < fewest
            && edits <= Math.max(1, differingPart(word, candidate) / CHARS_PER_EDIT)) {
          best = candidate;
          fewest = edits;
        }
      }
    }
    return Optional.ofNullable(best);
  }

  /** In a dotted key only the parts from the first difference on say how far off it is. */
  private static int differingPart(String word, String candidate) {
    int first = Math.max(0, Arrays.mismatch(word.toCharArray(), candidate.toCharArray()));
    int end = candidate.indexOf('.', first);
    return (end < 0 ? candidate.length() : end) - candidate.lastIndexOf('.', first - 1);
  }

  /** Counts insertions, deletions, substitutions and swaps of neighbours. */
  private static int edits(String a, String b) {
    int[] beforeLast = new int[b.length() + 1];
    int[] last = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int[] row = new int[b.length() + 1];
      row[0] = i;
      for (int j = 1; j <= b.length(); j++) {
        int substitution = last[j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        row[j] = Math.min(substitution, 1 + Math.min(last[j], row[j - 1]));
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          row[j] = Math.min(row[j], beforeLast[j - 2] + 1);
        }
      }
      beforeLast = last;
      last = row;
    }
    return last[b.length()];
  }
}
