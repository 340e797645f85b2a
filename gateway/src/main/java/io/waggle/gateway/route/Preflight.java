package io.waggle.gateway.route;

import io.vertx.core.http.HttpHeaders;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * A CORS preflight, matched as the request that it asks about: it names that one's headers, but has
 * no values.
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
        options.query(),
        options.headers());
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
    return (condition.kind() == Condition.Kind.HEADER && announced.contains(condition.name()))
        || super.meets(condition);
  }

  @Override
  Set<Condition> conditionsMet(Set<Condition> among) {
    return among;
  }
}
