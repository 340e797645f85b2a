package io.waggle.gateway.route;

import static java.util.Objects.requireNonNullElse;

import com.google.re2j.Pattern;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** A regex over the whole normalized path, on an engine that takes linear time. */
public record PathRegex(Pattern regex, List<Segment> prefix) implements PathPattern {
  private static final int MAX_PREFIX_SEGMENTS = 16;

  public static PathRegex parse(String text) {
    return new PathRegex(Regexes.compile(text), literalPrefix(text));
  }

  /** The whole segments before the first operator. The index tries the regex only under them. */
  private static List<Segment> literalPrefix(String text) {
    int start = text.startsWith("^") ? 1 : 0;
    if (!text.startsWith("/", start) || hasOuterAlternative(text)) {
      return List.of();
    }
    List<Segment> segments = new ArrayList<>();
    int from = start + 1;
    for (int i = from; i < text.length() && segments.size() < MAX_PREFIX_SEGMENTS; i++) {
      char c = text.charAt(i);
      if (c == '/' && i > from && !mayBeSkipped(text, i + 1)) {
        segments.add(new Segment(false, text.substring(from, i)));
        from = i + 1;
      } else if (!Character.isLetterOrDigit(c) && "-_~".indexOf(c) < 0) {
        break;
      }
    }
    return List.copyOf(segments);
  }

  /** A quantifier can follow at once, or after something that is nothing, such as {@code (?i)}. */
  private static boolean mayBeSkipped(String text, int next) {
    return next < text.length()
        && ("?*{".indexOf(text.charAt(next)) >= 0
            || (text.startsWith("(?", next)
                && !text.startsWith("(?:", next)
                && !text.startsWith("(?P<", next)
                && !text.startsWith("(?<", next)));
  }

  /** Errs towards yes where quoting or classes make brackets hard to count. */
  private static boolean hasOuterAlternative(String text) {
    if (text.contains("\\Q")
        || (text.contains("|")
            && (text.contains("[]") || text.contains("[^]") || text.contains("[:")))) {
      return true;
    }
    String bare = text.replaceAll("\\\\.", "").replaceAll("\\[[^\\]]*]", "");
    int depth = 0;
    for (int i = 0; i < bare.length(); i++) {
      char c = bare.charAt(i);
      depth += c == '(' ? 1 : c == ')' ? -1 : 0;
      if (c == '|' && depth == 0) {
        return true;
      }
    }
    return false;
  }

  @Override
  public Map<String, Integer> captures() {
    Map<String, Integer> known = new TreeMap<>(regex.namedGroups());
    IntStream.rangeClosed(1, regex.groupCount())
        .forEach(group -> known.put(String.valueOf(group), group));
    return known;
  }

  @Override
  public IntFunction<String> capturedOf(RequestPath path) {
    com.google.re2j.Matcher groups = regex.matcher(path.normalized());
    if (!groups.matches()) {
      throw new IllegalStateException("capturing from a path that the route does not match");
    }
    return group -> requireNonNullElse(groups.group(group), "");
  }

  @Override
  public boolean openEnded() {
    return true;
  }

  @Override
  public String toString() {
    return regex.pattern();
  }
}
