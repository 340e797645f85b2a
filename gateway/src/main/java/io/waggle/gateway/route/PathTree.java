package io.waggle.gateway.route;

import static java.util.Objects.requireNonNullElse;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Routes by the segments of their paths. They must be added in the order of their ranks. */
final class PathTree {
  private final Map<String, PathTree> literals = new HashMap<>(2);
  private @Nullable PathTree variable;
  private @Nullable ConditionIndex endingHere;
  private @Nullable ConditionIndex goingOn;
  private int bestRank = RouteIndex.NONE;

  void add(int rank, RouteMatch match) {
    PathTree node = this;
    for (PathPattern.Segment segment : match.path().prefix()) {
      node.bestRank = Math.min(node.bestRank, rank);
      node = node.child(segment);
    }
    node.bestRank = Math.min(node.bestRank, rank);
    node.routesEnding(match.path().openEnded()).add(rank, match);
  }

  private PathTree child(PathPattern.Segment segment) {
    if (!segment.variable()) {
      return literals.computeIfAbsent(segment.text(), text -> new PathTree());
    }
    if (variable == null) {
      variable = new PathTree();
    }
    return variable;
  }

  private ConditionIndex routesEnding(boolean openEnded) {
    if (openEnded) {
      goingOn = requireNonNullElse(goingOn, new ConditionIndex());
      return goingOn;
    }
    endingHere = requireNonNullElse(endingHere, new ConditionIndex());
    return endingHere;
  }

  /**
   * Returns the lower of {@code rankToBeat} and the rank of any route below that takes the request.
   */
  int search(RouteRequest request, int depth, int rankToBeat) {
    int best = rankToBeat;
    if (bestRank >= best) {
      return best;
    }
    if (depth < request.path().size()) {
      String name = request.path().name(depth);
      PathTree literal = literals.isEmpty() ? null : literals.get(name);
      if (literal != null) {
        best = literal.search(request, depth + 1, best);
      }
      if (variable != null && !name.isEmpty()) {
        best = variable.search(request, depth + 1, best);
      }
    } else if (endingHere != null) {
      best = endingHere.search(request, best);
    }
    return goingOn == null ? best : goingOn.search(request, best);
  }
}
