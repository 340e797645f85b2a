package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.journal.Journal;
import io.waggle.gateway.listener.ClientConnection;
import io.waggle.gateway.listener.Intake;
import io.waggle.gateway.listener.UnsupportedVersionException;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.route.BadRequestException;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Checks each request, finds its route, and starts its {@link Exchange}. For one event loop. */
final class Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(Dispatcher.class);

  private final EventLoopKit kit;
  private final Supplier<Routing> routing;
  private final RequestIds requestIds;

  private final Journal.Desk journal;

  Dispatcher(
      EventLoopKit kit, Supplier<Routing> routing, RequestIds requestIds, Journal.Desk journal) {
    this.journal = journal;
    this.kit = kit;
    this.routing = routing;
    this.requestIds = requestIds;
  }

  void handle(HttpServerRequest request) {
    if (request.version() != HttpVersion.HTTP_2 && request.response().writeQueueFull()) {
      // A client that sends requests and reads no responses must not fill the heap with them.
      request
          .pause()
          .response()
          .drainHandler(
              ignored -> {
                request.resume().response().drainHandler(null);
                handle(request);
              });
      return;
    }
    ClientConnection client = ClientConnection.of(request);
    if (request.version() == HttpVersion.HTTP_2) {
      client.http2();
    }
    Intake intake = client.beginRequest(request);
    if (intake == null) {
      return;
    }
    Reply reply =
        Reply.to(
            request,
            client,
            intake,
            journal.open(request, requestIds.of(request), client.address()));
    try {
      Refusal unreadable = unreadable(request);
      if (unreadable != null) {
        reply.refuse(unreadable);
      } else if (request.method().equals(HttpMethod.OPTIONS) && request.uri().equals("*")) {
        // A question about the server as a whole, which no route is (RFC 9110, 9.3.7).
        reply.answer(200, HttpHeaders.headers(), Reply.NOTHING);
      } else {
        route(Inbound.read(request, client), client, reply);
      }
    } catch (BadRequestException e) {
      reply.refuse(ErrorCode.BAD_REQUEST.refusal(String.valueOf(e.getMessage())));
    } catch (RuntimeException e) {
      LOG.error("Request {} failed in the gateway", reply.requestId(), e);
      if (!reply.committed()) {
        reply.refuse(ErrorCode.INTERNAL.refusal());
      }
      client.close();
    }
  }

  private void route(Inbound inbound, ClientConnection client, Reply reply) {
    Routing current = routing.get();
    LiveRoute preflighted = current.findPreflight(inbound.routable());
    if (preflighted != null) {
      MultiMap headers = HttpHeaders.headers();
      requireNonNull(preflighted.route().entrance().cors())
          .answerPreflight(inbound.request().headers(), headers);
      reply.trace.routed(preflighted.route(), preflighted.counters());
      reply.answer(204, headers, Reply.NOTHING);
      return;
    }
    LiveRoute live = current.find(inbound.routable());
    if (live == null) {
      reply.refuse(ErrorCode.NO_ROUTE.refusal());
      return;
    }
    boolean trusted = client.isAmong(current.trustedProxies());
    Outbound outbound =
        new Outbound(
            inbound, current, live.route().forwarding(), client, trusted, reply.requestId());
    ClientRequest request =
        new ClientRequest(
            inbound.routable(), client.address(), trusted ? current.trustedProxies() : List.of());
    new Exchange(kit, current, live, inbound, request, outbound, reply).start();
  }

  private @Nullable Refusal unreadable(HttpServerRequest request) {
    Throwable cause = request.decoderResult().cause();
    if (cause instanceof TooLongHttpLineException
        || (request.uri() != null && request.uri().length() > kit.limits().requestLineBytes())) {
      kit.hits().count(LimitHits.Limit.requestLineBytes);
      return Refusal.LINE_TOO_LONG;
    }
    if (cause instanceof TooLongHttpHeaderException
        || (request.version() == HttpVersion.HTTP_2
            && sizeOf(request.headers()) > kit.limits().headerBytes())) {
      kit.hits().count(LimitHits.Limit.headerBytes);
      return Refusal.HEADERS_TOO_LARGE;
    }
    if (cause instanceof UnsupportedVersionException) {
      return Refusal.UNKNOWN_VERSION;
    }
    return cause == null ? null : ErrorCode.BAD_REQUEST.refusal();
  }

  private static int sizeOf(MultiMap headers) {
    int bytes = 0;
    for (Map.Entry<String, String> header : headers) {
      bytes += header.getKey().length() + header.getValue().length();
    }
    return bytes;
  }
}
