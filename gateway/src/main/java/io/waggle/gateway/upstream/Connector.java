package io.waggle.gateway.upstream;

import io.netty.channel.ConnectTimeoutException;
import io.netty.util.NetUtil;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpConnectOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.impl.HttpClientConnection;
import io.vertx.core.http.impl.UnpooledHttpClientConnection;
import io.vertx.core.internal.ContextInternal;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Limits;
import io.waggle.lb.connect.ClientTls;
import io.waggle.lb.connect.InstanceTls;
import io.waggle.lb.instance.Endpoint;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Opens one event loop's connections to instances, with Vert.x's client. */
final class Connector {
  private final ContextInternal context;
  private final Limits limits;
  private final LimitHits hits;
  private final Map<Boolean, HttpClientAgent> clientsByTls = new HashMap<>();

  Connector(ContextInternal context, Limits limits, LimitHits hits) {
    this.context = context;
    this.limits = limits;
    this.hits = hits;
  }

  /**
   * Returns what follows the endpoint's host name, or null if it has an address in place of one.
   */
  @Nullable HostAddresses addressesOf(Endpoint endpoint) {
    return NetUtil.createByteArrayFromIpAddressString(endpoint.host()) == null
        ? new HostAddresses(context, endpoint.host())
        : null;
  }

  Future<PooledConnection> connect(InstancePool pool) {
    Endpoint endpoint = pool.destination().endpoint();
    Endpoint.Protocol protocol = pool.destination().protocol();
    HttpConnectOptions options = pool.tls().connectOptions(endpoint, protocol);
    HostAddresses addresses = pool.addresses();
    Promise<PooledConnection> result = context.promise();
    // Vert.x binds a connection to the current context, and a timeout's action has none.
    ContextInternal before = context.beginDispatch();
    try {
      HttpClientAgent client = clientsByTls.computeIfAbsent(endpoint.tls(), this::newClient);
      (addresses != null
              ? addresses
                  .next()
                  .compose(
                      address ->
                          client.connect(
                              options.setServer(
                                  io.vertx.core.net.SocketAddress.inetSocketAddress(
                                      endpoint.port(), NetUtil.toAddressString(address)))))
              : client.connect(options))
          .map(opened -> ((UnpooledHttpClientConnection) opened).unwrap())
          .onComplete(opened -> adopt(opened, pool, result), cause -> fail(cause, result));
      if (addresses != null || endpoint.tls() || protocol != Endpoint.Protocol.HTTP1) {
        // Vert.x times only the TCP handshake: not the lookup before it, nor TLS and HTTP/2 after
        // it.
        long timer =
            context.setTimer(
                limits.connectTimeout().toMillis(),
                expired -> fail(new ConnectTimeoutException("the connection timed out"), result));
        result.future().onComplete(done -> context.owner().cancelTimer(timer));
      }
    } catch (RuntimeException e) {
      result.tryFail(e);
    } finally {
      context.endDispatch(before);
    }
    return result.future();
  }

  private void adopt(
      HttpClientConnection opened, InstancePool pool, Promise<PooledConnection> result) {
    if (result.future().isComplete() || !opened.channelHandlerContext().channel().isActive()) {
      opened.exceptionHandler(ignored -> {});
      opened.evictionHandler(ignored -> {}).close();
      result.tryFail(new IOException("the instance closed the connection at once"));
    } else if (opened.protocolVersion() == HttpVersion.HTTP_2) {
      result.complete(new Http2Connection(pool, opened, context, limits));
    } else {
      opened.evictionHandler(ignored -> {});
      result.complete(new Http1Connection(pool, opened.channelHandlerContext().channel(), limits));
    }
  }

  private void fail(Throwable cause, Promise<PooledConnection> result) {
    if (result.tryFail(cause) && cause instanceof ConnectTimeoutException) {
      hits.count(LimitHits.Limit.connectTimeoutMillis);
    }
  }

  /** Made on first need, so that a gateway without TLS never loads the native library for it. */
  private HttpClientAgent newClient(boolean tls) {
    HttpClientOptions options =
        InstanceTls.clientOptions(limits.connectTimeout())
            .setInitialSettings(
                new Http2Settings()
                    .setPushEnabled(false)
                    .setInitialWindowSize(Http2Connection.STREAM_WINDOW_BYTES)
                    .setMaxHeaderListSize(limits.headerBytes()));
    if (tls) {
      ClientTls.configure(options);
    }
    return context.owner().createHttpClient(options);
  }
}
