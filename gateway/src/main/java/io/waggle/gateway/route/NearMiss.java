package io.waggle.gateway.route;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * A route that does not take a request, and each of its conditions that fails.
 *
 * @param segments how many leading segments of its path do match
 */
public record NearMiss(Route route, List<String> failed, boolean pathMatches, int segments) {
  private static final int SHOWN = 5;

  /** Returns the routes that come closest to taking {@code request}. It looks at every route. */
  public static List<NearMiss> nearest(RouteIndex index, RouteRequest request) {
    Set<String> seen = new HashSet<>();
    return index.routes().stream()
        .map(route -> of(route, request))
        .sorted(
            Comparator.<NearMiss, Boolean>comparing(miss -> !miss.pathMatches)
                .thenComparingInt(miss -> -miss.segments)
                .thenComparingInt(miss -> miss.failed.size())
                .thenComparingInt(
                    miss ->
                        -sharedStart(
                            miss.route.match().path().toString(), request.normalizedPath())))
        .filter(miss -> seen.add(miss.route.id()))
        .limit(SHOWN)
        .toList();
  }

  private static NearMiss of(Route route, RouteRequest request) {
    RouteMatch match = route.match();
    List<String> failed = new ArrayList<>();
    HostPattern host = match.host();
    if (host.tier() == 0
        ? !host.name().equals(request.host())
        : !request.host().endsWith(host.name())) {
      failed.add(
          (request.host().isEmpty() ? "no host" : "host " + request.host()) + ", wanted " + host);
    }
    int segments = matchingSegments(match.path(), request.path());
    boolean pathMatches =
        segments == match.path().prefix().size() && matchesPastPrefix(match, request);
    if (!pathMatches) {
      failed.add("path " + request.normalizedPath() + ", wanted " + match.path());
    }
    if (!match.methods().isEmpty() && !match.methods().contains(request.method())) {
      failed.add(
          "method "
              + request.method()
              + ", wanted "
              + String.join(" or ", new TreeSet<>(match.methods())));
    }
    match.conditions().stream()
        .filter(condition -> !request.meets(condition))
        .forEach(condition -> failed.add(condition.whyNot()));
    return new NearMiss(route, List.copyOf(failed), pathMatches, segments);
  }

  private static boolean matchesPastPrefix(RouteMatch match, RouteRequest request) {
    return (match.path().openEnded() || request.path().size() == match.path().prefix().size())
        && match.acceptsPath(request);
  }

  private static int matchingSegments(PathPattern pattern, RequestPath path) {
    int count = 0;
    while (count < Math.min(pattern.prefix().size(), path.size())) {
      PathPattern.Segment segment = pattern.prefix().get(count);
      if (segment.variable()
          ? path.name(count).isEmpty()
          : !segment.text().equals(path.name(count))) {
        break;
      }
      count++;
    }
    return count;
  }

  private static int sharedStart(String a, String b) {
    int mismatch = Arrays.mismatch(a.toCharArray(), b.toCharArray());
    return mismatch < 0 ? a.length() : mismatch;
  }
}
