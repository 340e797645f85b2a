package io.waggle.gateway.document;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Finds characters that look like YAML's punctuation and are not. The parser would take them for
 * text, or complain some lines later about something else.
 */
final class YamlTypos {
  private static final String KEY = "[ -]*+[\\w.\"'-]++ *+";
  private static final Pattern TAB_INDENT = Pattern.compile(" *+\t\\s*+[^#]");
  private static final Pattern WIDE_SPACE =
      Pattern.compile("(?:[ -]*+|" + KEY + "[:\uFF1A] *+)[\u3000\u00A0]");
  private static final Pattern WIDE_COLON = Pattern.compile(KEY + "\uFF1A");

  private static final int SLIP_BYTES = 150;

  private final List<Problem> found = new ArrayList<>();
  private final StringBuilder repaired = new StringBuilder();
  private boolean tabs;

  /**
   * Looks through {@code text}.
   *
   * @param literalLines lines inside quoted or block text, where anything goes
   * @param malformed whether parsing failed; otherwise its tabs were legal ones
   */
  YamlTypos(String source, String text, BitSet literalLines, boolean malformed, MemoryMeter meter) {
    if (!malformed && text.chars().noneMatch(c -> c == '\uFF1A' || isOddSpace(c))) {
      return;
    }
    // The repaired text, as it grows and once it is whole.
    meter.borrow(3 * MemoryMeter.bytesOf(text), new Origin(source, 0));
    int number = 0;
    for (Iterator<String> lines = text.lines().iterator(); lines.hasNext(); ) {
      String line = lines.next();
      number++;
      int slips = found.size();
      repaired
          .append(
              literalLines.get(number) ? line : check(line, new Origin(source, number), malformed))
          .append('\n');
      meter.borrow((long) SLIP_BYTES * (found.size() - slips), new Origin(source, number));
    }
  }

  static boolean isOddSpace(int c) {
    return c == '\u3000' || c == '\u00A0';
  }

  private String check(String line, Origin origin, boolean malformed) {
    if (malformed && TAB_INDENT.matcher(line).lookingAt()) {
      tabs = true;
      found.add(
          new Problem(
              true, origin, "", "this line is indented with a tab; YAML allows only spaces"));
    }
    String fixed = line;
    if (WIDE_SPACE.matcher(line).lookingAt()) {
      boolean fullWidth = line.indexOf('\u3000') >= 0;
      found.add(
          new Problem(
              true, origin, "", ConfusableCharacters.advice(fullWidth ? '\u3000' : '\u00A0')));
      fixed = line.replace("\u3000", "  ").replace('\u00A0', ' ');
    }
    if (WIDE_COLON.matcher(fixed).lookingAt()) {
      String key = fixed.substring(0, fixed.indexOf('\uFF1A')).replaceFirst("^[ -]*", "");
      found.add(new Problem(true, origin, key, ConfusableCharacters.advice('\uFF1A')));
      fixed = fixed.replaceFirst("\uFF1A", ": ");
    }
    return fixed;
  }

  List<Problem> found() {
    return found;
  }

  /** How wide a tab was meant to be is anyone's guess, so tabs are not repaired. */
  boolean repairable() {
    return !found.isEmpty() && !tabs;
  }

  String repaired() {
    return repaired.toString();
  }
}
