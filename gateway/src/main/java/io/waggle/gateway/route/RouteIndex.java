package io.waggle.gateway.route;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds the most specific route at a cost that depends on the request and not on the number of
 * routes. Routes are ranked once; a search looks for the lowest rank, by host and then by path.
 */
public final class RouteIndex {
  public static final int NONE = Integer.MAX_VALUE;

  private final List<Route> ranked;
  private final Map<String, PathTree> byHost = new HashMap<>();
  private final Map<String, PathTree> bySuffix = new HashMap<>();
  private final PathTree anyHost = new PathTree();
  private final PathSpellings spellings;

  /** Indexes {@code routes}, given in file order. */
  public RouteIndex(List<Route> routes) {
    ranked = routes.stream().sorted(Route.PRECEDENCE).toList();
    spellings = new PathSpellings(ranked, this::search);
    for (int rank = 0; rank < ranked.size(); rank++) {
      RouteMatch match = ranked.get(rank).match();
      HostPattern host = match.host();
      PathTree tree =
          host.equals(HostPattern.ANY)
              ? anyHost
              : (host.isWildcard() ? bySuffix : byHost)
                  .computeIfAbsent(host.name(), name -> new PathTree());
      tree.add(rank, match);
    }
  }

  /** Returns the routes in match order. A route's place in it is its rank. */
  public List<Route> routes() {
    return ranked;
  }

  /**
   * Returns the rank of the route that takes {@code request}, or {@link #NONE}.
   *
   * @throws BadRequestException if an instance could read the path as another route's
   */
  public int find(RouteRequest request) {
    int rank = search(request);
    if (rank != NONE) {
      spellings.check(request, rank);
    }
    return rank;
  }

  /** Returns the rank of the route that answers a preflight, or {@link #NONE}. */
  public int findPreflight(RouteRequest options) {
    int rank = search(new Preflight(options, false));
    if (rank == NONE || !ranked.get(rank).answersPreflights()) {
      rank = Math.min(rank, search(new Preflight(options, true)));
    }
    return rank != NONE && ranked.get(rank).answersPreflights() ? rank : NONE;
  }

  int search(RouteRequest request) {
    String host = request.host();
    int best = byHost.isEmpty() ? NONE : search(byHost.get(host), request, NONE);
    if (!bySuffix.isEmpty()) {
      for (int dot = host.indexOf('.', 1); dot > 0; dot = host.indexOf('.', dot + 1)) {
        best = search(bySuffix.get(host.substring(dot)), request, best);
      }
    }
    return search(anyHost, request, best);
  }

  private static int search(@Nullable PathTree tree, RouteRequest request, int best) {
    return tree == null ? best : tree.search(request, 0, best);
  }
}
