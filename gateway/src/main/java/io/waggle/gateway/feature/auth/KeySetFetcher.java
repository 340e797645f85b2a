package io.waggle.gateway.feature.auth;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Problem;
import io.waggle.lb.connect.Fetcher;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** Gets a key set's document, through any redirects. */
final class KeySetFetcher {
  private static final Set<Integer> REDIRECTS = Set.of(301, 302, 303, 307, 308);
  private static final int MAX_REDIRECTS = 5;
  private static final int MAX_BYTES = 1 << 20;

  /** For all redirects together, since requests wait for the fetch. */
  private static final long TIMEOUT_SECONDS = 5;

  private final Fetcher fetcher;

  public KeySetFetcher(Fetcher fetcher) {
    this.fetcher = fetcher;
  }

  public Future<Buffer> fetch(KeySource.Published source) {
    return Future.succeededFuture(source.url())
        .compose(
            url ->
                source.issuer().isEmpty()
                    ? Future.succeededFuture(url)
                    : get(url, source.ca(), MAX_REDIRECTS)
                        .map(document -> keysOf(document, source)))
        .compose(url -> get(url, source.ca(), MAX_REDIRECTS))
        .timeout(TIMEOUT_SECONDS, TimeUnit.SECONDS);
  }

  /** Reads an OpenID provider's configuration (OpenID Connect Discovery, 4.3). */
  private static URI keysOf(Buffer document, KeySource.Published source) {
    JsonObject provider = Fetcher.objectIn(document);
    if (!source.issuer().equals(provider.getValue("issuer"))) {
      throw new IllegalArgumentException(
          "its discovery document names the issuer "
              + Problem.quote(String.valueOf(provider.getValue("issuer")))
              + "; auth.jwt.issuer must be exactly that");
    }
    if (!(provider.getValue("jwks_uri") instanceof String location)) {
      throw new IllegalArgumentException("its discovery document has no jwks_uri");
    }
    return follow(source.url(), location);
  }

  private Future<Buffer> get(URI url, String ca, int redirectsLeft) {
    String target = pathOf(url) + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery());
    RequestOptions request = Fetcher.request(URI.create(serverOf(url)), target, ca);

    return fetcher
        .fetch(request, Buffer.buffer(), MAX_BYTES)
        .compose(
            answer -> {
              if (answer.status() == 200) {
                return Future.succeededFuture(answer.body());
              }
              String location = answer.headers().get("location");
              if (location == null || !REDIRECTS.contains(answer.status())) {
                return Future.failedFuture("status " + answer.status());
              }
              if (redirectsLeft == 0) {
                return Future.failedFuture("it redirects more than " + MAX_REDIRECTS + " times");
              }
              return get(follow(url, location), ca, redirectsLeft - 1);
            });
  }

  /** Throws IllegalArgumentException, without the location, which may hold a signed query. */
  private static URI follow(URI from, String location) {
    URI to;
    try {
      // URI.resolve errs on a base without a path, and on a location that is only a query.
      String base = serverOf(from) + pathOf(from);
      to =
          location.startsWith("?")
              ? new URI(base + location)
              : new URI(base).resolve(new URI(location));
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("it redirects to a malformed URL", e);
    }
    if (to.getRawAuthority() == null || !to.getScheme().matches("(?i)https?")) {
      throw new IllegalArgumentException("it redirects to a URL that is neither http nor https");
    }
    if (from.getScheme().equalsIgnoreCase("https") && to.getScheme().equalsIgnoreCase("http")) {
      throw new IllegalArgumentException("it redirects from https to http, which is not followed");
    }
    return to;
  }

  private static String serverOf(URI url) {
    return url.getScheme() + "://" + url.getRawAuthority();
  }

  private static String pathOf(URI url) {
    return url.getRawPath().isEmpty() ? "/" : url.getRawPath();
  }
}
