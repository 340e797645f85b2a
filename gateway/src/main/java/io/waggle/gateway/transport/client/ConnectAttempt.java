package io.waggle.gateway.transport.client;

import io.netty.channel.ConnectTimeoutException;
import io.netty.util.NetUtil;
import io.vertx.core.Promise;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.lb.connect.Shortage;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The opening of one connection. The next address is tried when one fails or is slow, and the first
 * to connect wins. A lack of sockets is waited out, since idle connections are giving way.
 */
final class ConnectAttempt {
  private static final Duration HEAD_START = Duration.ofMillis(500);
  private static final Duration AFTER_SHORTAGE = Duration.ofMillis(20);

  /** A timer that is this late shows that the process was paused. */
  private static final long LATE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final Connector connector;
  private final InstancePool pool;
  private final Duration limit;
  private final Promise<PooledConnection> result;
  private final Timeouts.Timeout deadline;
  private final Timeouts.Timeout nextTry;
  private final Deque<InetAddress> untried = new ArrayDeque<>();

  /**
   * Set once part of the time has gone on waiting for a socket, which the instance must not pay
   * for.
   */
  private @Nullable Throwable shortage;

  private int underWay;
  private boolean extended;
  private boolean lookedFurther;

  ConnectAttempt(
      Connector connector, InstancePool pool, Duration limit, Promise<PooledConnection> result) {
    this.connector = connector;
    this.pool = pool;
    this.limit = limit;
    this.result = result;
    deadline = pool.timeouts().create(this::onDeadline);
    nextTry = pool.timeouts().create(this::proceed);
  }

  void start() {
    // Vert.x times only the TCP handshake: not the lookup before it, nor TLS and HTTP/2 after it.
    deadline.set(limit);
    proceed();
  }

  private void proceed() {
    HostAddresses addresses = pool.addresses();
    if (!untried.isEmpty()) {
      dial(untried.remove());
    } else if (addresses == null) {
      dial(NetUtil.createInetAddressFromIpAddressString(pool.destination().endpoint().host()));
    } else {
      addresses
          .inOrder(pool.now())
          .onComplete(
              found -> {
                untried.addAll(found);
                dial(untried.remove());
              },
              this::onFailure);
    }
  }

  private void dial(InetAddress address) {
    if (result.future().isComplete()) {
      return;
    }
    long startedAt = pool.now();
    underWay++;
    if (untried.isEmpty()) {
      nextTry.clear();
    } else {
      nextTry.set(Collections.min(List.of(HEAD_START, limit.dividedBy(2))));
    }
    connector
        .open(pool, address)
        .onComplete(
            opened -> {
              underWay--;
              if (result.future().isComplete()) {
                connector.discard(opened);
              } else if (opened.channelHandlerContext().channel().isActive()) {
                stop();
                result.complete(connector.adopt(opened, pool));
              } else {
                connector.discard(opened);
                onFailure(
                    address,
                    startedAt,
                    new IOException("the instance closed the connection at once"));
              }
            },
            cause -> {
              underWay--;
              onFailure(address, startedAt, cause);
            });
  }

  private void onFailure(InetAddress address, long startedAt, Throwable cause) {
    boolean paused =
        cause instanceof ConnectTimeoutException
            && pool.now() - startedAt > limit.toNanos() + LATE_NANOS;
    HostAddresses addresses = pool.addresses();
    if (paused && !extended && !result.future().isComplete()) {
      extended = true;
      deadline.set(limit);
      untried.addFirst(address);
    } else if (Shortage.caused(cause)) {
      untried.addFirst(address);
    } else if (addresses != null) {
      addresses.failed(address, pool.now());
    }
    onFailure(cause);
  }

  private void onFailure(Throwable cause) {
    if (result.future().isComplete()) {
      return;
    }
    if (Shortage.caused(cause)) {
      shortage = cause;
      connector.onShortage();
      nextTry.set(AFTER_SHORTAGE);
    } else if (!untried.isEmpty()) {
      proceed();
    } else if (underWay == 0) {
      lookFurther(cause);
    }
  }

  private void lookFurther(Throwable cause) {
    HostAddresses addresses = pool.addresses();
    if (addresses == null || lookedFurther || cause instanceof java.net.UnknownHostException) {
      fail(cause);
      return;
    }
    lookedFurther = true;
    addresses
        .more()
        .onSuccess(
            found -> {
              untried.addAll(found);
              onFailure(cause);
            });
  }

  private void onDeadline() {
    fail(shortage != null ? shortage : new ConnectTimeoutException("the connection timed out"));
  }

  private void fail(Throwable cause) {
    stop();
    if (cause instanceof ConnectTimeoutException) {
      connector.onTimeout();
    }
    result.fail(cause);
  }

  private void stop() {
    deadline.clear();
    nextTry.clear();
  }
}
