package io.waggle.gateway.transport.client;

import io.netty.channel.Channel;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.waggle.gateway.transport.Descriptors;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.Limits;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.lb.balancer.Service;
import io.waggle.lb.connect.InstanceTls;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.member.Member;
import io.waggle.lb.time.Ticker;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One event loop's pools. A pool lasts as long as its instance, whatever reloads come between. */
public final class UpstreamPools implements ConnectionPool.Source {
  private static final long SWEEP_MILLIS = 1000;

  /** Ten thousand pools in one go would hold requests up for several milliseconds. */
  private static final int SWEPT_AT_ONCE = 250;

  private final Map<Destination, InstancePool> pools = new HashMap<>();

  /** Pools whose TLS settings a reload has replaced, or whose host name has moved. */
  private final List<InstancePool> outdated = new ArrayList<>();

  private final Vertx vertx;
  private final Connector connector;
  private final LimitHits hits;
  private final MemoryLedger ledger;
  private final Timeouts timeouts;
  private final AtomicInteger askedToClose = new AtomicInteger();
  private final Ticker ticker;
  private final int maxConnections;
  private final int maxQueued;

  /**
   * Makes the pools for one of {@code eventLoops}. They are released with the verticle of {@code
   * context}.
   */
  public UpstreamPools(
      Context context,
      Limits limits,
      LimitHits hits,
      MemoryLedger ledger,
      Descriptors descriptors,
      Timeouts timeouts,
      int eventLoops,
      Ticker ticker) {
    this.vertx = context.owner();
    this.connector = new Connector((ContextInternal) context, limits, hits, descriptors);
    this.ledger = ledger;
    this.timeouts = timeouts;
    descriptors.onShortage(
        count -> {
          if (askedToClose.getAndAccumulate(count, Math::max) == 0) {
            context.runOnContext(ignored -> closeLongestIdle(askedToClose.getAndSet(0)));
          }
        });
    this.hits = hits;
    this.ticker = ticker;
    maxConnections = (limits.connectionsPerInstance() + eventLoops - 1) / eventLoops;
    maxQueued = (limits.queuedRequestsPerInstance() + eventLoops - 1) / eventLoops;
    vertx.setPeriodic(SWEEP_MILLIS, timer -> sweep());
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // Only a shortcut past comparing certificates.
  public ConnectionPool of(
      Service service, Member member, boolean upgrade, @Nullable Channel owner) {
    Endpoint endpoint = member.instance().endpoint();
    InstanceTls tls = service.plan().tls();
    // A server signs a connection in only over HTTP/1.1.
    boolean http1 =
        upgrade || (owner != null && endpoint.protocol() == Endpoint.Protocol.NEGOTIATED);
    Destination destination =
        new Destination(
            service.name(), endpoint, http1 ? Endpoint.Protocol.HTTP1 : endpoint.protocol(), owner);
    InstancePool pool = pools.get(destination);
    if (pool == null && owner != null) {
      owner.closeFuture().addListener(closed -> disown(destination));
    }
    if (pool == null || (pool.tls() != tls && !pool.tls().equals(tls))) {
      pool =
          pool == null
              ? new InstancePool(
                  this, destination, tls, connector.addressesOf(endpoint), member.stats())
              : replace(pool, tls);
      pools.put(destination, pool);
    }
    pool.usedFor(member.stats());
    return pool;
  }

  /** Returns how many connections are open or opening. */
  public int connections() {
    return all().mapToInt(InstancePool::connections).sum();
  }

  /** Returns how many requests wait for a connection. */
  public int waiting() {
    return all().mapToInt(InstancePool::waiting).sum();
  }

  MemoryLedger ledger() {
    return ledger;
  }

  Timeouts timeouts() {
    return timeouts;
  }

  Connector connector() {
    return connector;
  }

  LimitHits hits() {
    return hits;
  }

  int maxConnections() {
    return maxConnections;
  }

  int maxQueued() {
    return maxQueued;
  }

  long now() {
    return ticker.nanos();
  }

  private Stream<InstancePool> all() {
    return Stream.concat(pools.values().stream(), outdated.stream());
  }

  private InstancePool replace(InstancePool pool, InstanceTls tls) {
    outdated.add(pool);
    return pool.successor(tls);
  }

  private void disown(Destination destination) {
    InstancePool pool = pools.remove(destination);
    if (pool != null && !pool.sweep(now(), true)) {
      outdated.add(pool);
    }
  }

  private void closeLongestIdle(long count) {
    all()
        .flatMap(InstancePool::idle)
        .sorted(Comparator.comparingLong(PooledConnection::idleSince))
        .limit(count)
        .toList()
        .forEach(PooledConnection::close);
  }

  private void sweep() {
    ledger.tidy();
    if (ledger.isTight()) {
      closeLongestIdle(SWEPT_AT_ONCE);
    }
    outdated.removeIf(pool -> pool.sweep(now(), true));
    sweepSome(List.copyOf(pools.keySet()).iterator());
  }

  private void sweepSome(Iterator<Destination> left) {
    long now = now();
    for (int i = 0; i < SWEPT_AT_ONCE && left.hasNext(); i++) {
      InstancePool pool = pools.get(left.next());
      if (pool != null && pool.sweep(now, false)) {
        pools.remove(pool.destination());
      } else if (pool != null) {
        followName(pool);
      }
    }
    if (left.hasNext()) {
      vertx.setTimer(1, timer -> sweepSome(left));
    }
  }

  private void followName(InstancePool pool) {
    HostAddresses addresses = pool.addresses();
    if (addresses != null) {
      if (addresses.hasMoved()) {
        pools.put(pool.destination(), replace(pool, pool.tls()));
      }
      addresses.refresh();
    }
  }
}
