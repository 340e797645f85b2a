package io.waggle.gateway.route;

import java.util.ArrayList;
import java.util.BitSet;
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
  private final Map<Condition.Equal, List<Ranked>> filed = new HashMap<>();

  /** The lengths of the prefixes among the keys. */
  private final BitSet prefixLengths = new BitSet(0);

  private record Ranked(int rank, RouteMatch match) {}

  void add(int rank, RouteMatch match) {
    Ranked route = new Ranked(rank, match);
    List<Condition.Equal> rarest =
        scanned.size() < MAX_SCANNED
            ? List.of()
            : match.conditions().stream()
                .map(Condition::keys)
                .filter(keys -> !keys.isEmpty())
                .min(
                    Comparator.comparingInt(
                        keys -> filed.getOrDefault(keys.get(0), List.of()).size()))
                .orElse(List.of());
    if (rarest.isEmpty()) {
      scanned.add(route);
    }
    for (Condition.Equal key : rarest) {
      filed.computeIfAbsent(key, unused -> new ArrayList<>(1)).add(route);
      if (key.kind() == Condition.Kind.HEADER_PREFIX
          || key.kind() == Condition.Kind.ADDRESS_PREFIX) {
        prefixLengths.set(key.value().length());
      }
    }
  }

  int search(RouteRequest request, int rankToBeat) {
    int best = first(scanned, request, rankToBeat);
    if (!filed.isEmpty()) {
      for (Condition.Equal key : request.keys(filed.keySet(), prefixLengths)) {
        best = first(filed.getOrDefault(key, List.of()), request, best);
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
