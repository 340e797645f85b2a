package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpServer;
import io.vertx.core.internal.ContextInternal;
import io.waggle.gateway.listener.Clients;
import io.waggle.gateway.listener.ServerOptions;
import io.waggle.gateway.net.Ledger;
import io.waggle.gateway.net.Limits;
import io.waggle.gateway.net.ListenAddress;
import io.waggle.gateway.net.Listener;
import io.waggle.gateway.net.Timeouts;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.upstream.UpstreamPools;
import io.waggle.lb.time.Chance;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Listens on one event loop, with pools and timers of its own, and hands requests to the {@link
 * Dispatcher}.
 */
public final class ProxyVerticle extends VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyVerticle.class);

  private final DataPlane plane;
  private final Limits limits;
  private final RequestIds requestIds;
  private final List<HttpServer> servers = new ArrayList<>();
  private EventLoopKit kit;

  /** What one event loop holds at a moment. */
  public record Holdings(
      int upstreamConnections, int queuedRequests, int timeouts, long memoryBytes) {}

  public ProxyVerticle(DataPlane plane, RandomGenerator random) {
    this.plane = plane;
    this.limits = plane.process().limits();
    this.requestIds = new RequestIds(random);
  }

  @Override
  public Future<?> start() {
    io.netty.channel.EventLoop eventLoop = ((ContextInternal) context).nettyEventLoop();
    Timeouts timeouts = new Timeouts(eventLoop, plane.ticker());
    Ledger ledger = new Ledger(plane.memory(), plane.process().eventLoops(), plane.hits());
    UpstreamPools pools =
        new UpstreamPools(
            context,
            limits,
            plane.hits(),
            ledger,
            plane.descriptors(),
            timeouts,
            plane.process().eventLoops(),
            plane.ticker());
    kit =
        new EventLoopKit(
            context,
            pools,
            timeouts,
            new FailureLog(timeouts),
            limits,
            plane.hits(),
            ledger,
            plane.ticker(),
            Chance.system());
    plane
        .acceptor()
        .register(
            eventLoop,
            new Clients(limits, timeouts, plane.hits(), ledger, this::termsOf, new Canned()));
    Dispatcher dispatcher =
        new Dispatcher(kit, plane.routing(), requestIds, plane.journal().newDesk());
    return Future.all(
        plane.process().listeners().stream()
            .map(listener -> listen(listener.address(), dispatcher))
            .toList());
  }

  /** Returns the listeners, with the ports that the system chose. */
  public List<Listener> listeners() {
    List<Listener> configured = plane.process().listeners();
    return IntStream.range(0, servers.size())
        .mapToObj(
            i ->
                new Listener(
                    configured.get(i).address().withPort(servers.get(i).actualPort()),
                    configured.get(i).tls()))
        .toList();
  }

  /** Asks the event loop what it holds. Safe on any thread. */
  public Future<Holdings> holdings() {
    return Future.future(
        result ->
            context.runOnContext(
                ignored ->
                    result.complete(
                        new Holdings(
                            kit.pools().connections(),
                            kit.pools().waiting(),
                            kit.timeouts().count(),
                            kit.ledger().total()))));
  }

  /** TLS is ended before Vert.x sees the bytes, so to Vert.x every listener is cleartext. */
  private Future<HttpServer> listen(ListenAddress address, Dispatcher dispatcher) {

    HttpServer server =
        vertx
            .createHttpServer(ServerOptions.of(limits))
            .exceptionHandler(cause -> LOG.debug("A client's connection failed", cause))
            .requestHandler(dispatcher::handle)
            .invalidRequestHandler(dispatcher::handle);
    servers.add(server);
    // Servers that name the same negative port share one that the system chooses.
    int port = address.port() == 0 ? -servers.size() : address.port();
    return server
        .listen(port, address.host())
        .recover(cause -> Future.failedFuture(address.cannotListen(cause)));
  }

  private Clients.Terms termsOf(InetSocketAddress bound) {
    List<Listener> configured = plane.process().listeners();
    Listener found = null;
    for (int i = 0; i < servers.size(); i++) {
      ListenAddress address = configured.get(i).address();
      boolean samePort =
          (address.port() == 0 ? servers.get(i).actualPort() : address.port()) == bound.getPort();
      if (samePort && (found == null || address.isHostOf(bound))) {
        found = configured.get(i);
      }
    }
    return new Clients.Terms(
        requireNonNull(found).tls()
            ? Optional.of(plane.routing().get().tlsOf(found))
            : Optional.empty(),
        plane.process().halfClosing().contains(found));
  }

  private final class Canned implements Clients.CannedAnswers {
    @Override
    public String tooManyConnections() {
      return ErrorCode.OVERLOADED
          .refusal("The gateway has as many connections as it takes.")
          .onTheWire(requestIds.create());
    }

    @Override
    public String outOfMemory() {
      return Refusal.OUT_OF_MEMORY.onTheWire(requestIds.create());
    }

    @Override
    public String headTooSlow() {
      return Refusal.HEAD_TOO_SLOW.onTheWire(requestIds.create());
    }
  }
}
