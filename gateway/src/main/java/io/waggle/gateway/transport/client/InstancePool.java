package io.waggle.gateway.transport.client;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.lb.connect.HostHeader;
import io.waggle.lb.connect.InstanceTls;
import io.waggle.lb.connect.Shortage;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.member.InstanceStats;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One event loop's connections to one instance, and the requests that wait for them. */
final class InstancePool implements ConnectionPool {
  private final UpstreamPools pools;
  private final Destination destination;
  private final String authority;
  private final InstanceTls tls;
  private final @Nullable HostAddresses addresses;
  private InstanceStats lastUsedFor;

  /**
   * Connections with room for a call. Most recently used first, so that a surplus goes unused and
   * expires.
   */
  private final Deque<PooledConnection> available = new ArrayDeque<>();

  private final Set<Borrower> queued = new LinkedHashSet<>();

  /** Each borrower that waits for a connection to open, with all who wait for the same one. */
  private final Map<Borrower, Set<Borrower>> connecting = new HashMap<>();

  /** Those who wait for an HTTP/2 connection to open, whom others may join. */
  private @Nullable Set<Borrower> joinable;

  private boolean multiplexed;

  /** Connections that are open or being opened. */
  private int places;

  private boolean serving;
  private long queueMovedAt;

  InstancePool(
      UpstreamPools pools,
      Destination destination,
      InstanceTls tls,
      @Nullable HostAddresses addresses,
      InstanceStats usedFor) {
    this.pools = pools;
    this.destination = destination;
    this.authority = HostHeader.of(destination.endpoint());
    this.tls = tls;
    this.addresses = addresses;
    this.lastUsedFor = usedFor;
    multiplexed = destination.protocol() == Endpoint.Protocol.HTTP2;
  }

  @Override
  public String authority() {
    return authority;
  }

  @Override
  public boolean hasRoom() {
    return !available.isEmpty()
        || places < pools.maxConnections()
        || (joinable != null && joinable.size() < Http2Connection.MAX_CALLS);
  }

  @Override
  public boolean hasRoomInQueue() {
    return queued.size() < pools.maxQueued();
  }

  @Override
  public boolean queueMovedSince(long time) {
    return queueMovedAt > time;
  }

  @Override
  public void acquire(Borrower borrower) {
    if (lendAvailable(borrower) || open(borrower)) {
      return;
    }
    pools.hits().count(LimitHits.Limit.connectionsPerInstance);
    if (hasRoomInQueue()) {
      queued.add(borrower);
    } else {
      pools.hits().count(LimitHits.Limit.queuedRequestsPerInstance);
      borrower.onNoRoom("all its connections are busy and its queue is full");
    }
  }

  @Override
  public void withdraw(Borrower borrower) {
    requireNonNullElse(connecting.remove(borrower), queued).remove(borrower);
  }

  @Override
  public boolean isQueued(Borrower borrower) {
    return queued.contains(borrower);
  }

  @Override
  public void handOver(Borrower borrower, Borrower next) {
    Set<Borrower> party = connecting.remove(borrower);
    if (party != null) {
      party.remove(borrower);
      party.add(next);
      connecting.put(next, party);
    }
  }

  private boolean lendAvailable(Borrower borrower) {
    while (!available.isEmpty()) {
      PooledConnection connection = available.removeFirst();
      if ((borrower.needsFresh() && !multiplexed) || connection.idleTooLong(now())) {
        connection.close();
      } else {
        lend(connection, borrower);
        return true;
      }
    }
    return false;
  }

  private void lend(PooledConnection connection, Borrower borrower) {
    UpstreamCall call = connection.lend();
    if (connection.hasRoom()) {
      available.addFirst(connection);
    }
    borrower.onCall(call);
  }

  private boolean open(Borrower borrower) {
    if (joinable != null && joinable.size() < Http2Connection.MAX_CALLS) {
      joinable.add(borrower);
      connecting.put(borrower, joinable);
      return true;
    }
    if (places >= pools.maxConnections()) {
      return false;
    }
    Set<Borrower> party = new LinkedHashSet<>(List.of(borrower));
    places++;
    connecting.put(borrower, party);
    joinable = multiplexed ? party : null;
    pools
        .connector()
        .connect(this)
        .onComplete(
            connection -> onConnected(connection, party), cause -> onConnectFailed(cause, party));
    return true;
  }

  private void onConnected(PooledConnection connection, Set<Borrower> party) {
    multiplexed = connection instanceof Http2Connection;
    Borrower first = nextOf(party);
    if (first == null) {
      onRoom(connection);
      return;
    }
    lend(connection, first);
    for (Borrower other = nextOf(party); other != null; other = nextOf(party)) {
      acquire(other);
    }
    serveQueue();
  }

  private void onConnectFailed(Throwable cause, Set<Borrower> party) {
    places--;
    for (Borrower borrower = nextOf(party); borrower != null; borrower = nextOf(party)) {
      if (Shortage.caused(cause)) {
        borrower.onNoRoom("the gateway cannot open a connection: " + cause.getMessage());
      } else {
        borrower.onConnectFailed(cause);
      }
    }
    serveQueue();
  }

  /** One at a time, since serving one borrower can make another withdraw. */
  @SuppressWarnings("ReferenceEquality") // Two parties are equal when both are empty.
  private @Nullable Borrower nextOf(Set<Borrower> party) {
    joinable = joinable == party ? null : joinable;
    if (party.isEmpty()) {
      return null;
    }
    Borrower next = party.iterator().next();
    withdraw(next);
    return next;
  }

  void onRoom(PooledConnection connection) {
    available.addFirst(connection);
    serveQueue();
  }

  void withhold(PooledConnection connection) {
    available.removeLastOccurrence(connection);
  }

  void onClosed(PooledConnection connection) {
    places--;
    withhold(connection);
    serveQueue();
  }

  /**
   * A loop and not a recursion, since serving one borrower can close a connection and so free a
   * place.
   */
  private void serveQueue() {
    if (queued.isEmpty() || serving) {
      return;
    }
    serving = true;
    queueMovedAt = now();
    try {
      while (!queued.isEmpty() && (!available.isEmpty() || places < pools.maxConnections())) {
        Borrower next = queued.iterator().next();
        queued.remove(next);
        acquire(next);
      }
    } finally {
      serving = false;
    }
  }

  /** Closes the connections that have been idle since then, or longer. */
  void closeIdleSince(long time) {
    idle()
        .filter(connection -> connection.idleSince() <= time)
        .toList()
        .forEach(PooledConnection::close);
  }

  Stream<PooledConnection> idle() {
    return available.stream().filter(PooledConnection::isIdle);
  }

  /** Closes what is no longer wanted, and says whether the pool itself can go. */
  boolean sweep(long now, boolean outdated) {
    boolean unwanted = outdated || lastUsedFor.retired();
    for (PooledConnection connection : available.toArray(PooledConnection[]::new)) {
      if (connection.idleTooLong(now) || (unwanted && connection.isIdle())) {
        connection.close();
      }
    }
    return unwanted && places == 0 && queued.isEmpty();
  }

  @SuppressWarnings("ReferenceEquality") // Stats are an identity.
  void usedFor(InstanceStats instance) {
    // A needless write would have the collector look at every pool again.
    if (lastUsedFor != instance) {
      lastUsedFor = instance;
    }
  }

  /** Returns an empty pool to take this one's place. */
  InstancePool successor(InstanceTls nextTls) {
    return new InstancePool(pools, destination, nextTls, addresses, lastUsedFor);
  }

  Destination destination() {
    return destination;
  }

  @Nullable HostAddresses addresses() {
    return addresses;
  }

  InstanceTls tls() {
    return tls;
  }

  int connections() {
    return places;
  }

  int waiting() {
    return queued.size();
  }

  MemoryLedger ledger() {
    return pools.ledger();
  }

  Timeouts timeouts() {
    return pools.timeouts();
  }

  long now() {
    return pools.now();
  }
}
