package io.waggle.lb.limit;

import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.ConnectOptions;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.PemTrustOptions;
import io.vertx.core.net.SocketAddress;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import io.waggle.lb.connect.ClientTls;
import io.waggle.lb.transport.RedisProtocol;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Opens connections to Redis, and logs in. The socket is our own and only the protocol is the
 * Vert.x client's, since that cannot verify a name at a chosen address, and its pool hands back a
 * connection that was given up. For the context that made it.
 */
final class RedisConnector {
  static final int TIMEOUT_MILLIS = 3000;

  /** Our commands are answered with a word, or with three numbers. */
  private static final int MAX_REPLY_SIZE = 4096;

  private final Context context;
  private final NetClient client;
  private final RedisServer server;
  private final int maxCalls;

  RedisConnector(Vertx vertx, RedisServer server, int maxCalls) {
    this.context = vertx.getOrCreateContext();
    this.client =
        vertx.createNetClient(new NetClientOptions().setSslEngineOptions(ClientTls.jdkEngine()));
    this.server = server;
    this.maxCalls = maxCalls;
  }

  Future<RedisConnection> open(InetAddress address) {
    return client
        .connect(optionsFor(address))
        .map(socket -> RedisProtocol.over(socket, context, maxCalls, MAX_REPLY_SIZE))
        .compose(
            opened ->
                logIn(opened)
                    .compose(loggedIn -> select(opened))
                    .timeout(TIMEOUT_MILLIS, TimeUnit.MILLISECONDS)
                    .onFailure(cause -> opened.close())
                    .map(opened));
  }

  private ConnectOptions optionsFor(InetAddress address) {
    RedisUrl url = server.url();
    String host = url.host().replaceFirst("\\.$", "");
    ConnectOptions options =
        new ConnectOptions()
            .setRemoteAddress(
                SocketAddress.inetSocketAddress(new InetSocketAddress(address, url.port())))
            .setHost(host)
            .setPort(url.port())
            .setTimeout(TIMEOUT_MILLIS);
    if (!url.tls()) {
      return options;
    }
    ClientSSLOptions tls = new ClientSSLOptions().setHostnameVerificationAlgorithm("HTTPS");
    if (!server.ca().isEmpty()) {
      tls.setTrustOptions(new PemTrustOptions().addCertValue(Buffer.buffer(server.ca())));
    }

    return options.setSsl(true).setSslOptions(tls);
  }

  private Future<?> logIn(RedisConnection connection) {
    List<Buffer> credentials = server.url().credentials(server.password());
    if (credentials.isEmpty()) {
      return Future.succeededFuture();
    }
    Request auth = Request.cmd(Command.AUTH);
    credentials.forEach(auth::arg);
    return connection
        .send(auth)
        .recover(
            cause -> {
              String reason = String.valueOf(cause.getMessage());
              // As with redis-cli, a password that the server does not need does no harm.
              if (reason.contains("without any password")
                  || reason.contains("no password is set")) {
                return Future.succeededFuture();
              }
              // This error quotes the command's arguments.
              return reason.contains("unknown command")
                  ? Future.failedFuture("it does not know the command AUTH")
                  : Future.failedFuture(cause);
            });
  }

  private Future<?> select(RedisConnection connection) {
    int database = server.url().database();
    return database == 0
        ? Future.succeededFuture()
        : connection.send(Request.cmd(Command.SELECT).arg(database));
  }
}
