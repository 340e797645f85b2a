package io.waggle.gateway.route;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.handler.codec.http.QueryStringDecoder;
import io.vertx.core.MultiMap;
import io.waggle.gateway.transport.HostName;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What routing knows of a request. */
public class RouteRequest {
  private final String method;
  private final String host;
  private final RequestPath path;
  private final String query;
  private final MultiMap headers;
  private @Nullable List<Condition> parameters;
  private @Nullable String normalizedPath;

  RouteRequest(String method, String host, RequestPath path, String query, MultiMap headers) {
    this.method = method;
    this.host = host;
    this.path = path;
    this.query = query;
    this.headers = headers;
  }

  /**
   * Reads a request.
   *
   * @param authority {@code host[:port]}, or empty if the request names no host
   * @param target the path and query
   * @throws BadRequestException if either is malformed
   */
  public static RouteRequest of(String method, String authority, String target, MultiMap headers) {
    String host = authority.isEmpty() ? "" : HostName.of(authority);
    if (host == null) {
      throw new BadRequestException("The host is malformed.");
    }
    if (!target.startsWith("/")) {
      throw new BadRequestException("The request target is not a path.");
    }
    int mark = target.indexOf('?');
    String query = mark < 0 ? "" : target.substring(mark);
    for (int i = 0; i < query.length(); i++) {
      if (query.charAt(i) <= ' ') {
        throw new BadRequestException("The query holds a space or a control character.");
      }
    }
    return new RouteRequest(
        method,
        host,
        RequestPath.parse(mark < 0 ? target : target.substring(0, mark)),
        query,
        headers);
  }

  public String method() {
    return method;
  }

  public RequestPath path() {
    return path;
  }

  /** Returns the query with its question mark, or nothing. */
  public String query() {
    return query;
  }

  public String host() {
    return host;
  }

  RouteRequest withPath(RequestPath other) {
    return new RouteRequest(method, host, other, query, headers);
  }

  public MultiMap headers() {
    return headers;
  }

  /** Returns the path as routes match it. */
  public String normalizedPath() {
    if (normalizedPath == null) {
      normalizedPath = path.normalized();
    }
    return normalizedPath;
  }

  boolean matches(PathRegex regex) {
    return regex.regex().matches(normalizedPath());
  }

  boolean meets(Condition condition) {
    return condition.kind() == Condition.Kind.HEADER
        ? headers.contains(condition.name(), condition.value(), false)
        : parameters().contains(condition);
  }

  boolean hasMethodAmong(Set<String> methods) {
    return methods.contains(method);
  }

  /** Returns at least those conditions {@code among} some that this request meets. */
  Set<Condition> conditionsMet(Set<Condition> among) {
    Set<Condition> met = new HashSet<>(parameters());
    headers.forEach(
        (name, value) ->
            met.add(new Condition(Condition.Kind.HEADER, name.toLowerCase(Locale.ROOT), value)));
    return met;
  }

  private List<Condition> parameters() {
    if (parameters == null) {
      parameters = new ArrayList<>();
      for (int start = 1; start < query.length(); ) {
        int end = query.indexOf('&', start);
        String pair = query.substring(start, end < 0 ? query.length() : end);
        int equals = pair.indexOf('=');
        parameters.add(
            equals < 0
                ? Condition.query(decode(pair), "")
                : Condition.query(
                    decode(pair.substring(0, equals)), decode(pair.substring(equals + 1))));
        start += pair.length() + 1;
      }
    }
    return parameters;
  }

  private static String decode(String component) {
    try {
      return new String(
          QueryStringDecoder.decodeComponent(component, ISO_8859_1).getBytes(ISO_8859_1), UTF_8);
    } catch (IllegalArgumentException e) {
      // A malformed escape is the instance's concern; here it is plain text.
      return component;
    }
  }
}
