package io.waggle.gateway.route;

import static io.waggle.gateway.route.RouteIndex.NONE;

import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Guards against the other spellings of a path. An instance may decode its escapes or ignore its
 * closing slash, and so serve a page that belongs to a rival of the route that took the request.
 */
final class Spellings {
  private static final String ONCE_DECODED =
      "The path leads to another route once its escapes are decoded.";

  private final List<Route> ranked;
  private final ToIntFunction<RouteRequest> search;
  private final boolean anyRestricts;

  /** The best rank that restricts access, and may take a path only once it has a closing slash. */
  private final int firstWantingSlash;

  Spellings(List<Route> ranked, ToIntFunction<RouteRequest> search) {
    this.ranked = ranked;
    this.search = search;
    anyRestricts = ranked.stream().anyMatch(route -> route.entrance().restricts());
    firstWantingSlash =
        IntStream.range(0, ranked.size())
            .filter(rank -> ranked.get(rank).entrance().restricts())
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
      int rival = search.applyAsInt(request.withPath(decoded));
      if (rival < rank && shareService(rival, rank)) {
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
    int rival = search.applyAsInt(decoded);
    if (rival == NONE || rival == rank) {
      return;
    }
    // A broader rival counts too: /files/a%2Fb fits /files/*, and may name a page of /files/**.
    if ((rival < rank || shareService(rival, rank)) && isStricter(rival, rank)) {
      throw new BadRequestException(ONCE_DECODED);
    }
  }

  private void checkSlash(RouteRequest request, RequestPath path, int rank) {
    boolean closed = path.endsInSlash();
    if (closed ? path.size() == 1 : rank <= firstWantingSlash) {
      return;
    }
    int rival =
        search.applyAsInt(
            request.withPath(closed ? path.withoutClosingSlash() : path.withClosingSlash()));
    if (rival != NONE && isMoreSpecific(rival, rank) && isStricter(rival, rank)) {
      throw new BadRequestException(
          "The path leads to another route "
              + (closed ? "without its" : "with a")
              + " closing slash.");
    }
  }

  /** A route that names the page as exactly as its rival does is meant to serve it. */
  private boolean isMoreSpecific(int rival, int rank) {
    int order = Route.PRECEDENCE_BUT_FOR_SLASH.compare(ranked.get(rival), ranked.get(rank));
    // Only their order tells which of two regexes is meant to be the more specific.
    return order < 0
        || (order == 0 && rival < rank && ranked.get(rank).match().path() instanceof PathRegex);
  }

  private boolean shareService(int rival, int rank) {
    return ranked.get(rival).target().service().equals(ranked.get(rank).target().service());
  }

  private boolean isStricter(int rival, int rank) {
    return ranked.get(rival).entrance().isStricterThan(ranked.get(rank).entrance());
  }
}
