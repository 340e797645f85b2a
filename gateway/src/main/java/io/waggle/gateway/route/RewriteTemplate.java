package io.waggle.gateway.route;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A {@code rewrite}: text, {@code {name}} for a capture, and a closing {@code /**} for the rest.
 */
final class RewriteTemplate implements PathRewrite {
  private static final Pattern VARIABLE = Pattern.compile("\\{([^{}]*)}");

  private final PathPattern pattern;

  /** One more than there are captures, which go between them. */
  private final List<String> texts = new ArrayList<>();

  /** Segment indexes for a template, group numbers for a regex. */
  private final List<Integer> captures = new ArrayList<>();

  private final boolean keepsRest;

  RewriteTemplate(String template, PathPattern pattern) {
    this.pattern = pattern;
    if (!template.startsWith("/")) {
      throw new IllegalArgumentException("expected a path that starts with /");
    }
    keepsRest = template.endsWith("/**");
    if (keepsRest && !(pattern instanceof PathTemplate && pattern.openEnded())) {
      throw new IllegalArgumentException("expected /** only where match.path ends in /** too");
    }
    String body = keepsRest ? template.substring(0, template.length() - "/**".length()) : template;
    Matcher variable = VARIABLE.matcher(body);
    int done = 0;
    while (variable.find()) {
      texts.add(literal(body.substring(done, variable.start())));
      captures.add(captureOf(variable.group(1), pattern));
      done = variable.end();
    }
    texts.add(literal(body.substring(done)));
    try {
      checked(String.join("x", texts));
    } catch (BadRequestException e) {
      throw new IllegalArgumentException("expected a well-formed path without . or .. segments", e);
    }
  }

  private static String literal(String text) {
    if (text.chars().anyMatch(c -> "*{}?#".indexOf(c) >= 0) || text.matches(".*\\$[0-9].*")) {
      throw new IllegalArgumentException(
          "expected text, {name} or {1} for a capture, and /** only at the end; the query is kept"
              + " as it is");
    }
    return SegmentText.escape(text);
  }

  private static int captureOf(String name, PathPattern pattern) {
    Map<String, Integer> known = pattern.captures();
    Integer capture = known.get(name);
    if (capture == null) {
      throw new IllegalArgumentException(
          "the route's path captures no {"
              + name
              + "}; it captures "
              + (known.isEmpty() ? "nothing" : String.join(", ", known.keySet())));
    }
    return capture;
  }

  @Override
  public String apply(RequestPath path) {
    IntFunction<String> captured = pattern.capturedOf(path);
    StringBuilder result = new StringBuilder(texts.get(0));
    for (int i = 0; i < captures.size(); i++) {
      result.append(captured.apply(captures.get(i))).append(texts.get(i + 1));
    }
    if (keepsRest) {
      result.append(path.rawAfter(pattern.prefix().size()));
    }
    return checked(result.toString());
  }

  /** {@code rewrite: /**} strips the route's own segments. */
  @Override
  public int strippedSegments() {
    return keepsRest && texts.equals(List.of("")) ? pattern.prefix().size() : 0;
  }

  /** A capture can end up as a dot segment: {@code /files(.*)} makes one of {@code /files..}. */
  private static String checked(String rewritten) {
    String path = rewritten.isEmpty() ? "/" : rewritten;
    if (!RequestPath.parse(path).raw().equals(path)) {
      throw new BadRequestException("The path would leave its route once rewritten.");
    }
    return path;
  }
}
