package io.waggle.lb.transport;

import io.vertx.core.Context;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.NetSocket;
import io.vertx.redis.client.PoolOptions;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.impl.RESPParser;
import io.vertx.redis.client.impl.RESPParserOptions;
import io.vertx.redis.client.impl.RedisStandaloneConnection;
import java.io.IOException;

/** The Vert.x Redis client's protocol, without its dialling and its pool. */
public final class RedisProtocol {
  private RedisProtocol() {}

  /**
   * Takes over an open socket.
   *
   * @param maxCalls how many commands may await their replies
   * @param maxReplySize the bound on a reply's strings and on its lists
   */
  public static RedisConnection over(
      NetSocket socket, Context context, int maxCalls, int maxReplySize) {
    ContextInternal internal = (ContextInternal) context;
    RedisStandaloneConnection connection =
        new RedisStandaloneConnection(
            internal.owner(),
            internal,
            null,
            socket,
            new PoolOptions(),
            maxCalls,
            null,
            null,
            null);
    RESPParserOptions bounds =
        new RESPParserOptions().setMaxStringLength(maxReplySize).setMaxMultiCount(maxReplySize);
    RESPParser parser = new RESPParser(connection, bounds);
    socket
        .handler(
            bytes -> {
              try {
                parser.handle(bytes);
              } catch (RuntimeException e) {
                connection.fail(new IOException("it does not speak Redis's protocol", e));
              }
            })
        .closeHandler(connection::end)
        .exceptionHandler(connection::fail);
    return connection;
  }
}
