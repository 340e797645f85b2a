package io.waggle.gateway.config;

import io.waggle.gateway.document.Problem;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Says what a regex would hold on the heap, without compiling it: RE2/J unrolls counts, and a few
 * characters of them can fill any heap.
 */
final class RegexCost {
  private static final int PATTERN_BYTES = 700;

  /** An instruction, and its places in the machines that run it. */
  private static final int STEP_BYTES = 64;

  /** The largest of the classes such as {@code \pL}. */
  private static final int UNICODE_CLASS_BYTES = 6000;

  private static final long MAX_STEPS = 1_000_000;

  /** Keeps the sums finite. */
  private static final double CEILING = 1e12;

  /** A count after flags or an empty quote applies to what stands before those. */
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?s)(?<nothing>\\(\\?[a-zA-Z-]*+\\)|\\\\Q\\\\E)"
              + "|\\\\Q(?<quoted>.*?)(?:\\\\E|\\z)"
              + "|\\\\[pPx]\\{[^}]*+}|\\\\."
              + "|\\[\\^?+]?+(?:\\[:\\^?[a-z]++:]|\\\\.|[^\\]])*+]"
              + "|\\{(?:\\d++,)?(?<count>\\d++),?}"
              + "|.");

  private RegexCost() {}

  /** Throws IllegalArgumentException for a regex that is a mistake on any heap. */
  static long of(String regex) {
    long steps = stepsOf(regex);
    if (steps > MAX_STEPS) {
      throw new IllegalArgumentException(
          "found "
              + Problem.quote(regex)
              + "; expected a regex with smaller {n} counts, since these unroll past the limit of "
              + MAX_STEPS
              + " steps");
    }
    long classes = 0;
    for (int at = regex.indexOf('\\'); at >= 0; at = regex.indexOf('\\', at + 2)) {
      classes += regex.regionMatches(true, at + 1, "p", 0, 1) ? 1 : 0;
    }
    return PATTERN_BYTES + STEP_BYTES * steps + UNICODE_CLASS_BYTES * classes;
  }

  static long ofLiteral(String text) {
    return PATTERN_BYTES + (long) STEP_BYTES * text.length();
  }

  /** Returns about as many instructions as the regex compiles to, and rather more than fewer. */
  static long stepsOf(String regex) {
    Deque<Double> outer = new ArrayDeque<>();
    double steps = 0;
    double last = 0;
    double all = 0;
    for (Matcher token = TOKEN.matcher(regex); token.find(); ) {
      String text = token.group();
      String count = token.group("count");
      double more = 1;
      if (token.group("nothing") != null) {
        more = 0;
      } else if (count != null) {
        double copies = Math.min(CEILING, Math.max(1, Double.parseDouble(count)));
        more = Math.min(CEILING, (text.contains(",") ? last + 1 : last) * copies) - last;
        last += more;
      } else if (text.equals("(")) {
        outer.push(steps);
        steps = 0;
      } else if (text.equals(")") && !outer.isEmpty()) {
        more = 2;
        last = steps + more;
        steps += outer.pop();
      } else if ("*+?|".contains(text)) {
        more = 2;
        last += more;
      } else {
        more = token.group("quoted") == null ? 1 : text.length();
        last = 1;
      }
      steps += more;
      all += more;
    }
    return (long) Math.min(CEILING, all);
  }
}
