package io.waggle.lb.connect;

import io.netty.util.NetUtil;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.waggle.lb.transport.Resolvers;
import java.net.InetAddress;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import javax.net.ssl.SSLException;

/**
 * Tries a host's addresses in turn, starting with the one that last worked. Vert.x's clients try
 * only the first. For one context.
 */
public final class Dialer {
  private static final int MAX_ADDRESSES = 8;
  private static final int MAX_HOSTS = 256;
  private static final long OPTIONAL_LOOKUP_MILLIS = 1000;

  private final Vertx vertx;
  private final Map<String, InetAddress> working = new HashMap<>();

  private final SystemLookups system;

  public Dialer(Vertx vertx) {
    this.vertx = vertx;
    this.system = new SystemLookups(vertx);
  }

  /**
   * Returns what {@code connect} makes of the first address at which it succeeds.
   *
   * @param host a name or an address; an IPv6 address may have brackets
   */
  public <T> Future<T> dial(String host, Function<InetAddress, Future<T>> connect) {
    InetAddress literal = NetUtil.createInetAddressFromIpAddressString(host);
    Future<T> connected =
        literal != null
            ? Future.succeededFuture(literal).compose(connect)
            : addressesOf(host).compose(new Round<>(host, connect)::begin);
    return connected.recover(cause -> Future.failedFuture(explained(cause)));
  }

  /** Vert.x's own message for a failed handshake does not say what was wrong. */
  private static Throwable explained(Throwable failure) {
    return failure instanceof SSLException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }

  /** While DNS fails, the address that last worked holds. */
  private Future<List<InetAddress>> addressesOf(String host) {
    Future<List<InetAddress>> found = Resolvers.resolveAll(vertx, host);
    InetAddress last = working.get(host);
    return last == null
        ? found
        : found
            .map(
                all ->
                    all.stream().sorted(Comparator.comparing(each -> !each.equals(last))).toList())
            .timeout(OPTIONAL_LOOKUP_MILLIS, TimeUnit.MILLISECONDS)
            .otherwise(List.of(last));
  }

  /** One pass over a host's addresses. */
  private final class Round<T> {
    private final String host;
    private final Function<InetAddress, Future<T>> connect;
    private final List<InetAddress> tried = new ArrayList<>();

    Round(String host, Function<InetAddress, Future<T>> connect) {
      this.host = host;
      this.connect = connect;
    }

    Future<T> begin(List<InetAddress> addresses) {
      return attempt(addresses.get(0))
          .recover(cause -> next(addresses, cause))
          .recover(cause -> system.addressesOf(host).compose(more -> next(more, cause)));
    }

    /** What a server has said tells more than that another address cannot be reached. */
    private Future<T> next(List<InetAddress> addresses, Throwable earlier) {
      return addresses.stream()
          .filter(address -> tried.size() < MAX_ADDRESSES && !tried.contains(address))
          .findFirst()
          .map(
              address ->
                  attempt(address)
                      .recover(
                          cause ->
                              next(addresses, cause instanceof SocketException ? earlier : cause)))
          .orElseGet(() -> Future.failedFuture(earlier));
    }

    private Future<T> attempt(InetAddress address) {
      tried.add(address);
      return Future.succeededFuture(address)
          .compose(connect)
          .onSuccess(
              connected -> {
                if (working.size() >= MAX_HOSTS) {
                  working.clear();
                }
                working.put(host, address);
              });
    }
  }
}
