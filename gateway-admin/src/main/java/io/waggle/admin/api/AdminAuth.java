package io.waggle.admin.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.netty.util.NetUtil;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;
import io.vertx.ext.web.RoutingContext;
import java.net.InetAddress;
import java.security.MessageDigest;
import java.util.function.Supplier;

/**
 * Lets a request through on its token or, where none is set, only if no foreign web page sent it.
 */
final class AdminAuth {
  private static final String BEARER = "Bearer ";

  private final Supplier<String> token;

  private final Supplier<String> readToken;

  AdminAuth(Supplier<String> token, Supplier<String> readToken) {
    this.readToken = readToken;
    this.token = token;
  }

  void refuseForeign(RoutingContext context) {
    if (token.get().isEmpty() && isForeign(context.request())) {
      Responses.problem(
          context,
          403,
          "Without gateway.admin.token, only a loopback Host and the same Origin are served.");
    } else {
      context.next();
    }
  }

  void requireToken(RoutingContext context) {
    String wanted = token.get();
    String reading = readToken.get();
    if (wanted.isEmpty() || hasToken(context.request(), wanted)) {
      context.next();
    } else if (reading.isEmpty() || !hasToken(context.request(), reading)) {
      context.response().putHeader("WWW-Authenticate", "Bearer realm=\"waggle\"");
      Responses.problem(context, 401, "Send gateway.admin.token as Authorization: Bearer <token>.");
    } else if (changesNothing(context)) {
      context.next();
    } else {
      Responses.problem(
          context,
          403,
          "This token can only read and explain; a change needs gateway.admin.token.");
    }
  }

  private static boolean changesNothing(RoutingContext context) {
    HttpMethod method = context.request().method();
    return method.equals(HttpMethod.GET)
        || method.equals(HttpMethod.HEAD)
        || (method.equals(HttpMethod.POST) && context.normalizedPath().equals("/api/v1/explain"));
  }

  private static boolean hasToken(HttpServerRequest request, String wanted) {
    String header = requireNonNullElse(request.getHeader(HttpHeaders.AUTHORIZATION), "");
    return header.regionMatches(true, 0, BEARER, 0, BEARER.length())
        && MessageDigest.isEqual(
            header.substring(BEARER.length()).strip().getBytes(UTF_8), wanted.getBytes(UTF_8));
  }

  /** A foreign Host is a page that has pointed its own name at this machine. */
  private static boolean isForeign(HttpServerRequest request) {
    HostAndPort authority = request.authority();
    if (authority != null && !isLoopback(authority.host())) {
      return true;
    }
    String origin = request.getHeader(HttpHeaders.ORIGIN);
    return origin != null
        && !origin.equalsIgnoreCase(
            (Connections.hasTls(request.connection()) ? "https://" : "http://")
                + request.getHeader(HttpHeaders.HOST));
  }

  private static boolean isLoopback(String host) {
    InetAddress address = NetUtil.createInetAddressFromIpAddressString(host);
    return address == null ? host.equalsIgnoreCase("localhost") : address.isLoopbackAddress();
  }
}
