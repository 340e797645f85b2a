package io.waggle.gateway.route;

import io.vertx.core.http.HttpHeaders;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * A CORS preflight, matched as the request that it asks about: it names that one's headers, but has
 * no values and no cookies.
 */
public final class Preflight extends RouteRequest {
  public static final String REQUEST_METHOD = "access-control-request-method";
  public static final String REQUEST_HEADERS = "access-control-request-headers";

  private final List<String> announced;
  private final boolean anyMethod;

  Preflight(RouteRequest options, boolean anyMethod) {
    super(
        options.headers().get(REQUEST_METHOD),
        options.host(),
        options.path(),
        options.target(),
        options.headers(),
        options.client());
    this.announced = announcedHeaders(options.headers().getAll(REQUEST_HEADERS));
    this.anyMethod = anyMethod;
  }

  public static boolean isOne(RouteRequest request) {
    return request.method().equals("OPTIONS")
        && request.headers().contains(HttpHeaders.ORIGIN)
        && request.headers().contains(REQUEST_METHOD);
  }

  /** Returns the names, in lower case, in the lines of {@link #REQUEST_HEADERS}. */
  public static List<String> announcedHeaders(List<String> lines) {
    return lines.stream()
        .flatMap(line -> Arrays.stream(line.split(",")))
        .map(name -> name.strip().toLowerCase(Locale.ROOT))
        .filter(name -> !name.isEmpty())
        .toList();
  }

  @Override
  boolean hasMethodAmong(Set<String> methods) {
    return anyMethod || super.hasMethodAmong(methods);
  }

  @Override
  boolean meets(Condition condition) {
    if (condition instanceof Condition.Equal equal) {
      return equal.kind() == Condition.Kind.COOKIE
          || (equal.kind() == Condition.Kind.HEADER && announced.contains(equal.name()))
          || super.meets(condition);
    }
    return (condition instanceof Condition.HeaderRegex regex && announced.contains(regex.name()))
        || super.meets(condition);
  }

  @Override
  Collection<Condition.Equal> keys(Set<Condition.Equal> among, BitSet prefixLengths) {
    return among;
  }
}
