package io.waggle.gateway.runtime;

import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.waggle.gateway.config.ProcessConfig;
import io.waggle.gateway.journal.Journal;
import io.waggle.gateway.listener.Acceptor;
import io.waggle.gateway.net.Descriptors;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Listener;
import io.waggle.gateway.net.TransportChoice;
import io.waggle.gateway.proxy.DataPlane;
import io.waggle.gateway.proxy.ProxyVerticle;
import io.waggle.gateway.proxy.Routing;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.time.Ticker;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** The data plane: its Vert.x, its verticles and what they count. Starting and closing block. */
final class Traffic {
  private final ProcessConfig process;
  private final Planes.Data data;
  private final Acceptor acceptor;
  private final LimitHits hits = new LimitHits();
  private final List<ProxyVerticle> proxies = new CopyOnWriteArrayList<>();
  private final Journal journal;
  private final MemoryBudget memory;
  private final Descriptors descriptors;
  private final Ticker ticker;

  Traffic(ProcessConfig process, MemoryBudget memory, Ticker ticker) {
    this.memory = memory;
    this.process = process;
    this.ticker = ticker;
    journal = new Journal(memory, ticker);
    descriptors = new Descriptors(hits);
    acceptor =
        new Acceptor(
            process.limits().clientConnections(), process.eventLoops(), memory, descriptors, hits);
    data = Planes.data(process.transport(), process.eventLoops(), acceptor);
  }

  Future<?> listen(Supplier<Routing> routing) {
    SecureRandom seeds = new SecureRandom();
    DataPlane plane =
        new DataPlane(process, routing, acceptor, hits, memory, descriptors, journal, ticker);
    List<ProxyVerticle> deployed = new CopyOnWriteArrayList<>();
    Supplier<ProxyVerticle> nextProxy =
        () -> {
          ProxyVerticle proxy = new ProxyVerticle(plane, new SplittableRandom(seeds.nextLong()));
          deployed.add(proxy);
          return proxy;
        };
    return data.vertx()
        .deployVerticle(nextProxy, new DeploymentOptions().setInstances(process.eventLoops()))
        .map(id -> proxies.addAll(deployed));
  }

  List<Listener> listeners() {
    return proxies.get(0).listeners();
  }

  TransportChoice transport() {
    return data.transport();
  }

  MemoryBudget memory() {
    return memory;
  }

  Journal journal() {
    return journal;
  }

  Map<String, Long> limitHits() {
    return hits.byName();
  }

  int clientConnections() {
    return acceptor.connections();
  }

  /** Asks each event loop what it holds. */
  Future<List<ProxyVerticle.Holdings>> holdings() {
    return Future.all(proxies.stream().map(ProxyVerticle::holdings).toList())
        .map(all -> all.list());
  }

  /** Goes on for the delay, and then lets the requests in flight finish. */
  void drain(Duration delay, Duration limit) {
    waitUntil(delay, () -> false);
    acceptor.drain();
    waitUntil(limit, () -> acceptor.connections() == 0);
  }

  void close() {
    proxies.clear();
    data.vertx().close().await();
    journal.close();
  }

  private void waitUntil(Duration limit, BooleanSupplier done) {
    long deadline = ticker.nanos() + limit.toNanos();
    while (!done.getAsBoolean() && ticker.nanos() < deadline) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
    }
  }
}
