package io.waggle.lb.ping;

import io.netty.util.NetUtil;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.HostAndPort;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.SocketAddress;
import io.waggle.lb.connect.Dialer;
import io.waggle.lb.connect.HostHeader;
import io.waggle.lb.connect.InstanceTls;
import io.waggle.lb.connect.Shortage;
import io.waggle.lb.extension.MicroserviceInstancePing;
import io.waggle.lb.instance.Endpoint;
import java.net.InetAddress;
import java.util.function.Function;

/**
 * The built-in pings, over connections of their own. One that could not be tried ends
 * exceptionally.
 */
public final class NetworkPings implements Function<PingPolicy, MicroserviceInstancePing> {
  private final Dialer dialer;
  private final NetClient tcp;
  private final HttpClientAgent http;

  public NetworkPings(Vertx vertx) {
    dialer = new Dialer(vertx);
    int timeout = (int) Pinger.TIMEOUT.toMillis();
    tcp = vertx.createNetClient(new NetClientOptions().setConnectTimeout(timeout));
    http =
        vertx.createHttpClient(
            InstanceTls.clientOptions(Pinger.TIMEOUT)
                .setKeepAlive(false)
                .setIdleTimeout((int) Pinger.TIMEOUT.toSeconds()));
  }

  @Override
  public MicroserviceInstancePing apply(PingPolicy policy) {
    return (service, instance) ->
        (policy.path().isEmpty() ? connect(instance.endpoint()) : get(instance.endpoint(), policy))
            .recover(
                cause ->
                    Shortage.caused(cause)
                        ? Future.failedFuture(cause)
                        : Future.succeededFuture(false))
            .toCompletionStage();
  }

  private Future<Boolean> connect(Endpoint endpoint) {
    return dialer
        .dial(endpoint.host(), address -> tcp.connect(at(address, endpoint)))
        .compose(socket -> socket.close().otherwiseEmpty())
        .map(true);
  }

  private Future<Boolean> get(Endpoint endpoint, PingPolicy policy) {
    // Not as a Host header, which HTTP/2 would send beside an :authority of its own.
    HostAndPort authority = HostAndPort.parseAuthority(hostOf(endpoint, policy), -1);
    RequestOptions request =
        new RequestOptions()
            .setURI(policy.path())
            .putHeader("User-Agent", "waggle-ping")
            .setIdleTimeout(Pinger.TIMEOUT.toMillis());
    return dialer
        .dial(
            endpoint.host(),
            address ->
                http.connect(
                    policy
                        .tls()
                        .connectOptions(endpoint, endpoint.protocol())
                        .setServer(at(address, endpoint))))
        .compose(
            connection ->
                connection
                    .request(request)
                    .compose(
                        call -> call.authority(authority).exceptionHandler(ignored -> {}).send())
                    .map(response -> response.exceptionHandler(ignored -> {}).statusCode() < 400)
                    .onComplete(done -> connection.close()));
  }

  /** A server may answer 421 to a host that is not the name of the handshake. */
  private static String hostOf(Endpoint endpoint, PingPolicy policy) {
    if (!policy.host().isEmpty()) {
      return policy.host();
    }
    String serverName = policy.tls().serverName();
    return endpoint.tls() && !serverName.isEmpty() ? serverName : HostHeader.of(endpoint);
  }

  private static SocketAddress at(InetAddress address, Endpoint endpoint) {
    return SocketAddress.inetSocketAddress(endpoint.port(), NetUtil.toAddressString(address));
  }
}
