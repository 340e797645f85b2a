package io.waggle.lb.connect;

import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.net.InetAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Vert.x's resolver gives only one address of a name in the hosts file, and may leave out the
 * second address family. The system's resolver knows them all. For one context.
 */
public final class SystemLookups {
  private static final long TIMEOUT_MILLIS = 1000;

  private final Vertx vertx;

  /** One for each host and one at a time, since each holds a worker while DNS is silent. */
  private final Map<String, Future<List<InetAddress>>> underWay = new HashMap<>();

  public SystemLookups(Vertx vertx) {
    this.vertx = vertx;
  }

  /** Never fails: the list is empty instead. */
  public Future<List<InetAddress>> addressesOf(String host) {
    underWay.values().removeIf(Future::isComplete);
    return underWay
        .computeIfAbsent(
            host, name -> vertx.executeBlocking(() -> List.of(InetAddress.getAllByName(name))))
        .timeout(TIMEOUT_MILLIS, TimeUnit.MILLISECONDS)
        .otherwise(List.of());
  }
}
