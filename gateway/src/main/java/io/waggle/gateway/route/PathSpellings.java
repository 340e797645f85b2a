package io.waggle.gateway.route;

import static io.waggle.gateway.route.RouteIndex.NONE;

import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Guards against the other spellings of a path. An instance may decode its escapes or ignore its
 * closing slash, and so serve a page that belongs to another route than the one that took the
 * request.
 */
final class PathSpellings {
  private static final String ONCE_DECODED =
      "The path leads to another route once its escapes are decoded.";

  private final List<Route> ranked;
  private final ToIntFunction<RouteRequest> search;
  private final boolean anyRestricts;

  /** The best rank that restricts access, and may take a path only once it has a closing slash. */
  private final int firstWantingSlash;

  PathSpellings(List<Route> ranked, ToIntFunction<RouteRequest> search) {
    this.ranked = ranked;
    this.search = search;
    anyRestricts = ranked.stream().anyMatch(route -> route.restrictsAccess());
    firstWantingSlash =
        IntStream.range(0, ranked.size())
            .filter(rank -> ranked.get(rank).restrictsAccess())
            .filter(
                rank ->
                    !(ranked.get(rank).match().path() instanceof PathTemplate template)
                        || template.endsInSlash())
            .findFirst()
            .orElse(NONE);
  }

  /** Throws {@link BadRequestException} unless the route of this rank may take the request. */
  void check(RouteRequest request, int rank) {
    RequestPath decoded = request.path().decodedFirst();
    if (decoded != null) {
      int other = search.applyAsInt(request.withPath(decoded));
      if (other < rank
          && shareService(other, rank)
          && !ranked.get(other).id().equals(ranked.get(rank).id())) {
        throw new BadRequestException(ONCE_DECODED);
      }
    }
    if (!anyRestricts) {
      return;
    }
    checkSlash(request, request.path(), rank);
    if (decoded != null) {
      for (RequestPath path : request.path().decodings()) {
        checkDecoded(request.withPath(path), rank);
        checkSlash(request, path, rank);
      }
    }
  }

  private void checkDecoded(RouteRequest decoded, int rank) {
    int other = search.applyAsInt(decoded);
    if (other == NONE || other == rank) {
      return;
    }
    // A broader route counts too: /files/a%2Fb fits /files/*, and may name a page of /files/**.
    if ((other < rank || shareService(other, rank)) && isStricter(other, rank)) {
      throw new BadRequestException(ONCE_DECODED);
    }
  }

  private void checkSlash(RouteRequest request, RequestPath path, int rank) {
    boolean closed = path.endsInSlash();
    if (closed ? path.size() == 1 : rank <= firstWantingSlash) {
      return;
    }
    int other =
        search.applyAsInt(
            request.withPath(closed ? path.withoutClosingSlash() : path.withClosingSlash()));
    if (other != NONE && isMoreSpecific(other, rank) && isStricter(other, rank)) {
      throw new BadRequestException(
          "The path leads to another route "
              + (closed ? "without its" : "with a")
              + " closing slash.");
    }
  }

  /** A route that names the page as exactly as the other does is meant to serve it. */
  private boolean isMoreSpecific(int other, int rank) {
    int order = Route.PRECEDENCE_BUT_FOR_SLASH.compare(ranked.get(other), ranked.get(rank));
    // Only their order tells which of two regexes is meant to be the more specific.
    return order < 0
        || (order == 0 && other < rank && ranked.get(rank).match().path() instanceof PathRegex);
  }

  private boolean shareService(int other, int rank) {
    return ranked.get(other).service().equals(ranked.get(rank).service());
  }

  private boolean isStricter(int other, int rank) {
    return ranked.get(other).isStricterThan(ranked.get(rank));
  }
}
