package io.waggle.gateway.route;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Routes for the same host and path, which only their conditions tell apart. Past the first few,
 * each is filed under one of its conditions, so that a route for each of 10,000 tenants stays
 * cheap.
 */
final class ConditionIndex {
  private static final int MAX_SCANNED = 8;

  private final List<Ranked> scanned = new ArrayList<>(1);
  private final Map<Condition, List<Ranked>> filed = new HashMap<>();

  private record Ranked(int rank, RouteMatch match) {}

  void add(int rank, RouteMatch match) {
    Ranked route = new Ranked(rank, match);
    if (scanned.size() < MAX_SCANNED || match.conditions().isEmpty()) {
      scanned.add(route);
    } else {
      Condition rarest =
          Collections.min(
              match.conditions(),
              Comparator.comparingInt(
                  condition -> filed.getOrDefault(condition, List.of()).size()));
      filed.computeIfAbsent(rarest, condition -> new ArrayList<>(1)).add(route);
    }
  }

  int search(RouteRequest request, int rankToBeat) {
    int best = first(scanned, request, rankToBeat);
    if (!filed.isEmpty()) {
      for (Condition condition : request.conditionsMet(filed.keySet())) {
        best = first(filed.getOrDefault(condition, List.of()), request, best);
      }
    }
    return best;
  }

  private static int first(List<Ranked> routes, RouteRequest request, int rankToBeat) {
    for (int i = 0; i < routes.size() && routes.get(i).rank() < rankToBeat; i++) {
      if (routes.get(i).match().acceptsRest(request)) {
        return routes.get(i).rank();
      }
    }
    return rankToBeat;
  }
}
