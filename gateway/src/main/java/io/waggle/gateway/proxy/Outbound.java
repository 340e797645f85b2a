package io.waggle.gateway.proxy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.util.AsciiString;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.listener.ClientConnection;
import io.waggle.gateway.net.HopByHop;
import io.waggle.gateway.route.Forwarding;
import io.waggle.gateway.route.HeaderEdits;
import io.waggle.gateway.upstream.RequestHead;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes the request that goes to an instance from the one that came in. */
final class Outbound {
  private static final CharSequence HOST = HttpHeaders.createOptimized("Host");
  private static final CharSequence TE = HttpHeaders.createOptimized("TE");

  /** What frames, routes or authenticates a request was judged at its head (RFC 9110, 6.5.1). */
  private static final Set<String> NEVER_TRAILERS =
      Set.of(
          "host",
          "content-length",
          "content-type",
          "content-encoding",
          "trailer",
          "expect",
          "authorization",
          "cookie",
          "x-request-id");

  private final RequestHead head;
  private final Routing routing;
  private final HeaderEdits edits;
  private final boolean secure;
  private final boolean usesInstanceAuthority;

  /** Prepares the request, or throws {@link BadRequestException}. */
  Outbound(
      Inbound inbound,
      Routing routing,
      Forwarding forwarding,
      ClientConnection client,
      boolean trustedPeer,
      String requestId) {
    HttpServerRequest request = inbound.request();
    String path = forwarding.rewrite().apply(inbound.routable().path());
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    // Set first so that it leads, as RFC 9110 recommends; the copy below adds no second one.
    headers.add(HOST, inbound.authority());
    HopByHop.copyEndToEnd(
        request.headers(),
        headers,
        name ->
            AsciiString.contentEqualsIgnoreCase(name, HOST)
                || routing.isIdentityHeader(name)
                || ForwardingHeaders.isForged(name, trustedPeer));
    ForwardingHeaders.add(
        headers, client.address(), client.tls(), inbound.authority(), trustedPeer);
    secure =
        client.tls() || (trustedPeer && headers.contains(ForwardingHeaders.PROTO, "https", true));
    this.routing = routing;
    edits = forwarding.requestHeaders();
    headers.set(RequestIds.HEADER, requestId);
    if (inbound.asksForUpgrade()) {
      headers
          .add("Upgrade", request.headers().getAll(HttpHeaders.UPGRADE))
          .add("Connection", "Upgrade");
    } else if (HopByHop.hasToken(request.headers(), TE, "trailers")) {
      headers.add(TE, "trailers").add(HttpHeaders.CONNECTION, TE);
    }
    if (request.version() == HttpVersion.HTTP_1_0) {
      headers.remove(HttpHeaders.EXPECT);
    }
    forwarding.requestHeaders().applyTo(headers);
    usesInstanceAuthority =
        (!forwarding.preserveHost() || inbound.authority().isEmpty())
            && !forwarding.requestHeaders().sets("host");
    String query = inbound.routable().query();
    head =
        new RequestHead(
            request.method(), query.isEmpty() ? path : path + query, headers, inbound.body());
  }

  /** Adds what authentication has established. */
  void vouch(Map<String, String> identity) {
    identity.forEach(
        (name, value) -> head.headers().set(name, new String(value.getBytes(UTF_8), ISO_8859_1)));
  }

  RequestHead headFor(String instanceAuthority) {
    if (usesInstanceAuthority) {
      head.headers().set(HOST, instanceAuthority);
    }
    return head;
  }

  /** Whether the client came over TLS, to this gateway or to a trusted proxy. */
  boolean secure() {
    return secure;
  }

  /** Returns the trailers that may pass, or null. Some servers mix them with the headers. */
  @Nullable MultiMap trailersFrom(@Nullable MultiMap received) {
    if (received == null) {
      return null;
    }
    MultiMap trailers = MultiMap.caseInsensitiveMultiMap();
    HopByHop.copyEndToEnd(
        received,
        trailers,
        name ->
            NEVER_TRAILERS.contains(name.toString().toLowerCase(Locale.ROOT))
                || routing.isIdentityHeader(name)
                || ForwardingHeaders.isForged(name, false)
                || edits.touches(name.toString()));
    return trailers.isEmpty() ? null : trailers;
  }
}
