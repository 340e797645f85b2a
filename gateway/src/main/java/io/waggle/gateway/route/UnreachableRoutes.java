package io.waggle.gateway.route;

import io.vertx.core.MultiMap;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * Finds routes that can never match. It asks the index about the most general requests that a route
 * accepts, with text that no literal equals wherever the route leaves a choice. If other routes
 * take all of those, they take every request of the route.
 */
public final class UnreachableRoutes {
  private static final String ANYTHING = "%00any";
  private static final String ANY_VERSION = "v987654321";

  private UnreachableRoutes() {}

  /** Calls {@code report} with each route that never matches, and one that takes its requests. */
  public static void find(RouteIndex index, BiConsumer<Route, Route> report) {
    List<Route> routes = index.routes();
    int deepest =
        routes.stream().mapToInt(route -> route.match().path().prefix().size()).max().orElse(0);
    // A route with several hosts or paths is in the index once for each.
    Set<String> reachable = new HashSet<>();
    Map<String, Map.Entry<Route, Route>> shadowed = new LinkedHashMap<>();
    for (int rank = 0; rank < routes.size(); rank++) {
      Route route = routes.get(rank);
      int winner = shadowOf(rank, index, deepest);
      if (winner == rank) {
        reachable.add(route.id());
      } else {
        shadowed.putIfAbsent(route.id(), Map.entry(route, routes.get(winner)));
      }
    }
    shadowed.keySet().removeAll(reachable);
    shadowed.values().forEach(pair -> report.accept(pair.getKey(), pair.getValue()));
  }

  private static int shadowOf(int rank, RouteIndex index, int deepest) {
    RouteMatch match = index.routes().get(rank).match();
    int shortest = match.path().prefix().size();
    int longest = match.path().openEnded() ? deepest + 1 : shortest;
    int winner = rank;
    for (int length = longest; length >= shortest; length--) {
      for (String method : match.methods().isEmpty() ? Set.of(ANYTHING) : match.methods()) {
        for (String path : pathsOf(match, length)) {
          winner = index.search(probe(match, method, path));
          if (winner >= rank) {
            return rank;
          }
        }
      }
    }
    return winner;
  }

  private static List<String> pathsOf(RouteMatch match, int length) {
    List<PathPattern.Segment> prefix = match.path().prefix();
    StringBuilder path = new StringBuilder();
    for (int i = 0; i < length; i++) {
      boolean literal = i < prefix.size() && !prefix.get(i).variable();
      path.append('/')
          .append(
              literal
                  ? prefix.get(i).text()
                  : i == match.versionSegment() ? ANY_VERSION : ANYTHING);
    }
    if (path.isEmpty()) {
      return List.of("/");
    }
    return match.path().openEnded()
        ? List.of(path.toString(), path + "/")
        : List.of(path.toString());
  }

  private static RouteRequest probe(RouteMatch match, String method, String path) {
    String host = match.host().tier() == 0 ? match.host().name() : ANYTHING + match.host().name();
    return new RouteRequest(
        method,
        host,
        RequestPath.parse(path),
        path,
        MultiMap.caseInsensitiveMultiMap(),
        RouteRequest.Client.NONE) {
      @Override
      boolean matches(PathRegex regex) {
        return regex.equals(match.path());
      }

      @Override
      boolean meets(Condition condition) {
        return match.conditions().contains(condition);
      }

      @Override
      Collection<Condition.Equal> keys(Set<Condition.Equal> among, BitSet prefixLengths) {
        return match.conditions().stream().flatMap(condition -> condition.keys().stream()).toList();
      }
    };
  }
}
