package io.waggle.gateway.transport.client;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.waggle.lb.connect.SystemLookups;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * The addresses of an instance that goes by a host name, for one event loop. Vert.x's resolver
 * keeps an answer for its TTL, so asking it every second costs a query only when that has run out.
 * While it fails, the last answer holds.
 */
final class HostAddresses {
  /** For so long, an address that has failed is tried last. */
  private static final long SHUNNED_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ContextInternal context;
  private final String host;
  private final SystemLookups system;
  private List<InetAddress> known = List.of();
  private Future<?> asking = Future.succeededFuture();
  private boolean lostOne;
  private int turn;
  private List<InetAddress> overlooked = List.of();
  private final Map<InetAddress, Long> failedAt = new HashMap<>();

  HostAddresses(ContextInternal context, String host) {
    this.context = context;
    this.host = host;
    this.system = new SystemLookups(context.owner());
  }

  /** Returns the addresses in the order in which a new connection tries them. */
  Future<List<InetAddress>> inOrder(long now) {
    return known.isEmpty()
        ? refresh().map(done -> order(now))
        : context.succeededFuture(order(now));
  }

  /** Returns addresses that Vert.x's resolver has left out. For when all the others have failed. */
  Future<List<InetAddress>> more() {
    Promise<List<InetAddress>> answer = context.promise();
    ContextInternal before = context.beginDispatch();
    try {
      system.addressesOf(host).onComplete(answer);
    } finally {
      context.endDispatch(before);
    }
    return answer
        .future()
        .map(
            all -> {
              List<InetAddress> earlier = overlooked;
              // An answer that lacks a known address is from Java's cache, and from before a move.
              overlooked =
                  all.containsAll(known)
                      ? all.stream().filter(address -> !known.contains(address)).toList()
                      : List.of();
              return overlooked.stream().filter(address -> !earlier.contains(address)).toList();
            });
  }

  void failed(InetAddress address, long now) {
    failedAt.put(address, now);
  }

  /** Those of the preferred family take turns. A server on localhost seldom listens on both. */
  private List<InetAddress> order(long now) {
    failedAt.values().removeIf(time -> now - time > SHUNNED_NANOS);
    Class<?> family = known.get(0).getClass();
    List<InetAddress> order = new ArrayList<>(known.stream().filter(family::isInstance).toList());
    Collections.rotate(order, -Math.floorMod(turn++, order.size()));
    known.stream().filter(address -> !family.isInstance(address)).forEach(order::add);
    order.addAll(overlooked);
    order.sort(Comparator.comparing(failedAt::containsKey));
    return order;
  }

  Future<?> refresh() {
    if (asking.isComplete()) {
      Promise<List<InetSocketAddress>> answer = context.promise();
      context.owner().nameResolver().resolveAll(host).onComplete(answer);
      asking =
          answer
              .future()
              .andThen(
                  done -> {
                    if (done.succeeded()) {
                      accept(done.result());
                    }
                  });
    }
    return asking;
  }

  /**
   * Whether an address has gone since the last call, so that connections may lead to the wrong
   * place.
   */
  boolean hasMoved() {
    boolean moved = lostOne;
    lostOne = false;
    return moved;
  }

  private void accept(List<InetSocketAddress> answer) {
    List<InetAddress> next = answer.stream().map(InetSocketAddress::getAddress).distinct().toList();
    lostOne |= !next.containsAll(known);
    overlooked = next.equals(known) ? overlooked : List.of();
    known = next;
  }
}
