package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;

import io.netty.util.AsciiString;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.transport.HopByHop;
import io.waggle.gateway.transport.client.RequestHead;
import io.waggle.lb.extension.Request;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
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
  private final Forwarding forwarding;
  private final String peer;
  private final boolean trustedPeer;
  private final boolean tls;
  private boolean retry;
  private @Nullable MultiMap upstream;

  /** Made by the first filter that changes something. */
  private @Nullable Changes changes;

  private static final class Changes {
    final Set<String> editedHeaders = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    final Map<String, Object> attributes = new HashMap<>();
    final Map<String, String> identity = new HashMap<>();
    @Nullable String caller;
    long bodyLimit = Long.MAX_VALUE;
  }

  ClientRequest(
      ValidatedRequest received,
      String id,
      Forwarding forwarding,
      String peer,
      boolean trustedPeer,
      boolean tls) {
    this.received = received;
    this.id = id;
    this.forwarding = forwarding;
    this.peer = peer;
    this.trustedPeer = trustedPeer;
    this.tls = tls;
  }

  /** For a built-in filter that needs more than plugins get. */
  public static ClientRequest of(FilterRequest request) {
    return (ClientRequest) request;
  }

  public RouteRequest routable() {
    return received.routable();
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
    return trustedPeer ? forwarding.clientBehind(peer, routable().headers()) : peer;
  }

  /** Whether the client came over TLS, to this gateway or to a trusted proxy. */
  public boolean isSecure() {
    return tls
        || (trustedPeer
            && ForwardingHeaders.firstOf(routable().headers(), ForwardingHeaders.PROTO)
                .equalsIgnoreCase("https"));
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
    return new CheckedHeaders(upstream(), changes().editedHeaders::add);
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
          upstreamHeaders().set(name, value);
          changes().identity.put(name, value);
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
    return changes != null && changes.editedHeaders.contains(header);
  }

  /** Whether no client may send a header of this name. */
  public boolean isReserved(CharSequence header) {
    return forwarding.isForged(header, false);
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
                  || forwarding.isForged(name, trustedPeer));
      ForwardingHeaders.add(upstream, peer, tls, received.authority(), trustedPeer);
      upstream.set(RequestIds.HEADER, id);
      if (received.version() == HttpVersion.HTTP_1_0) {
        upstream.remove(HttpHeaders.EXPECT);
      }
    }
    return upstream;
  }
}
