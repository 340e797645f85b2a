package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;

import io.netty.util.AsciiString;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.transport.HopByHop;
import io.waggle.gateway.transport.HostName;
import io.waggle.gateway.transport.client.RequestHead;
import io.waggle.lb.extension.Request;
import io.waggle.lb.instance.Endpoint;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * A routed request as filters, actions and balancing rules see it, with what filters have made of
 * it.
 */
public final class ClientRequest implements FilterRequest, Request {
  private static final CharSequence HOST = HttpHeaders.createOptimized("Host");

  private final ValidatedRequest received;
  private final String id;
  private final Peer peer;
  private final @Nullable Route route;
  private @Nullable Endpoint instance;
  private boolean retry;
  private @Nullable MultiMap upstream;

  /** Made by the first filter that changes something. */
  private @Nullable Changes changes;

  private static final class Changes {
    final Set<String> editedHeaders = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    final Map<String, Object> attributes = new HashMap<>();
    final Map<String, String> identity = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    @Nullable String caller;
    long bodyLimit = Long.MAX_VALUE;
  }

  /** {@code route} is null only for the error that says that there is none. */
  ClientRequest(ValidatedRequest received, String id, Peer peer, @Nullable Route route) {
    this.received = received;
    this.id = id;
    this.peer = peer;
    this.route = route;
  }

  /** For a built-in filter that needs more than plugins get. */
  public static ClientRequest of(FilterRequest request) {
    return (ClientRequest) request;
  }

  public RouteRequest routable() {
    return received.routable();
  }

  public String id() {
    return id;
  }

  /** Returns the one of the route's paths that it has matched. */
  public PathPattern pattern() {
    return requireNonNull(route).match().path();
  }

  /**
   * Returns the path after {@code stripPrefix} or {@code rewrite}, or throws {@link
   * BadRequestException}.
   */
  public String rewrittenPath() {
    return requireNonNull(route).rewrite().apply(routable().path());
  }

  /** Returns what {@code stripPrefix} has removed, normalized and with no closing slash. */
  public String strippedPrefix() {
    return routable().path().normalizedPrefix(requireNonNull(route).rewrite().strippedSegments());
  }

  /**
   * Returns the host and port that the client has asked for, be it of a trusted proxy. May be
   * empty.
   */
  public String publicAuthority() {
    String told = told(ForwardingHeaders.HOST);
    return HostName.of(told) == null ? received.authority() : told;
  }

  /** Returns the subject of the client's certificate, or empty. */
  public String certificateSubject() {
    return peer.certificateSubject().get();
  }

  /** Returns the instance that the response is from, or null if it is the gateway's own. */
  public @Nullable Endpoint instance() {
    return instance;
  }

  public void answeredBy(@Nullable Endpoint endpoint) {
    instance = endpoint;
  }

  public RequestHead.Body framing() {
    return received.body();
  }

  @Override
  public String method() {
    return routable().method();
  }

  @Override
  public String host() {
    return routable().host();
  }

  @Override
  public String path() {
    return routable().normalizedPath();
  }

  @Override
  public String query() {
    return routable().query().isEmpty() ? "" : routable().query().substring(1);
  }

  @Override
  public @Nullable String header(String name) {
    return routable().headers().get(name);
  }

  @Override
  public String clientAddress() {
    return peer.trusted()
        ? peer.forwarding().clientBehind(peer.address(), routable().headers(), false)
        : peer.address();
  }

  /**
   * Like {@link #clientAddress}, but empty where a trusted proxy does not say who the client is.
   */
  public String exactClientAddress() {
    return peer.addressBy(routable().headers());
  }

  /** Whether the client came over TLS, to a trusted proxy that says so, or else to this gateway. */
  public boolean isSecure() {
    String told = told(ForwardingHeaders.PROTO);
    return told.isEmpty() ? peer.tls() : told.equalsIgnoreCase("https");
  }

  @Override
  public boolean isRetry() {
    return retry;
  }

  public void markRetry() {
    retry = true;
  }

  @Override
  public Headers headers() {
    return CheckedHeaders.readOnly(routable().headers());
  }

  @Override
  public Headers upstreamHeaders() {
    return new CheckedHeaders(
        upstream(), name -> changes().editedHeaders.add(name.replace('_', '-')));
  }

  @Override
  public @Nullable String caller() {
    return changes == null ? null : changes.caller;
  }

  @Override
  public void authenticate(String caller, Map<String, String> headers) {
    changes().caller = requireNonNull(caller);
    headers.forEach(
        (name, text) -> {
          String value = SegmentText.onTheWire(text).trim();
          CheckedHeaders.check(name, value);
          changes().identity.putIfAbsent(name, value);
          upstreamHeaders().set(name, requireNonNull(changes().identity.get(name)));
        });
  }

  @Override
  public void limitBody(long bytes) {
    changes().bodyLimit = Math.min(bodyLimit(), bytes);
  }

  @Override
  public Map<String, Object> attributes() {
    return changes().attributes;
  }

  /** Returns the headers to send on, once the filters are done. */
  public MultiMap headersToForward() {
    MultiMap headers = upstream();
    if (changes != null) {
      changes.identity.forEach(this::establish);
    }
    return headers;
  }

  /** Whether a filter has set or removed this header of the upstream request. */
  public boolean isEdited(String header) {
    return changes != null && changes.editedHeaders.contains(header.replace('_', '-'));
  }

  /** Whether no client may send a header of this name. */
  public boolean isReserved(CharSequence header) {
    return peer.forwarding().isForged(header, false);
  }

  long bodyLimit() {
    return changes == null ? Long.MAX_VALUE : changes.bodyLimit;
  }

  boolean announcesTooLargeABody() {
    return bodyLimit() != Long.MAX_VALUE
        && framing() == RequestHead.Body.SIZED
        && Long.parseLong(routable().headers().get(HttpHeaders.CONTENT_LENGTH)) > bodyLimit();
  }

  /**
   * Some servers take an underscore for a dash. Of a reserved header, such spellings are gone
   * already.
   */
  private void establish(String name, String value) {
    if (!isReserved(name)) {
      String dashed = name.replace('_', '-');
      upstream().names().stream()
          .filter(other -> other.replace('_', '-').equalsIgnoreCase(dashed))
          .toList()
          .forEach(upstream()::remove);
    }
    upstream().set(name, value);
  }

  private String told(CharSequence header) {
    return peer.trusted() ? ForwardingHeaders.firstOf(routable().headers(), header) : "";
  }

  private Changes changes() {
    if (changes == null) {
      changes = new Changes();
    }
    return changes;
  }

  private MultiMap upstream() {
    if (upstream == null) {
      upstream = MultiMap.caseInsensitiveMultiMap();
      // First so that it leads, as RFC 9110 recommends.
      upstream.add(HOST, received.authority());
      HopByHop.copyEndToEnd(
          routable().headers(),
          upstream,
          name ->
              AsciiString.contentEqualsIgnoreCase(name, HOST)
                  || peer.forwarding().isForged(name, peer.trusted()));
      ForwardingHeaders.add(
          upstream, peer.address(), peer.tls(), received.authority(), peer.trusted());
      upstream.set(RequestIds.HEADER, id);
      if (received.version() == HttpVersion.HTTP_1_0) {
        upstream.remove(HttpHeaders.EXPECT);
      }
    }
    return upstream;
  }
}
