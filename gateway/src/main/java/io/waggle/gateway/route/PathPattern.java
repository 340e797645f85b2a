package io.waggle.gateway.route;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/** The paths that a route serves. */
public sealed interface PathPattern permits PathTemplate, PathRegex {
  /** Returns the segments with which every matching path starts. */
  List<Segment> prefix();

  /** Whether more segments may follow the prefix. */
  boolean openEnded();

  /** Returns the names of its captures, each with its segment's index or its group's number. */
  Map<String, Integer> captures();

  /** Returns what it has captured of a path that it matches, by those numbers. */
  IntFunction<String> capturedOf(RequestPath path);

  /**
   * One segment of a pattern.
   *
   * @param text the literal as requests spell it once normalized, or the variable's name, if it has
   *     one
   */
  record Segment(boolean variable, String text) {}
}
