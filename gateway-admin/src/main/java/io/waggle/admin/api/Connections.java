package io.waggle.admin.api;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.handler.ssl.SslHandler;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import io.waggle.admin.transport.Channels;
import io.waggle.lb.memory.MemoryBudget;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the admin port's connections, and what each holds before its request has an account. For
 * the listener's event loop.
 */
final class Connections {
  private static final int BYTES_EACH = 8 << 10;
  private static final int TLS_BYTES = 32 << 10;
  private static final int BUDGET_FOR_EACH = 64 << 10;
  private static final int MIN_CONNECTIONS = 256;

  /** Parsed, a header line costs some fifty times its shortest form. */
  private static final int MAX_HEAD_LINES = 128;

  /** All that is read is parsed, also the requests that a client sends ahead of their turn. */
  private static final int READ_BYTES = 1024;

  private final MemoryBudget budget;
  private final Function<ByteBufAllocator, Optional<ChannelHandler>> tls;
  private final long maxConnections;

  /** The one whose last request is longest ago comes first. */
  private final Map<HttpConnection, HeadLimiter> open = new LinkedHashMap<>(16, 0.75f, true);

  Connections(MemoryBudget budget, Function<ByteBufAllocator, Optional<ChannelHandler>> tls) {
    this.tls = tls;
    this.budget = budget;
    this.maxConnections = Math.max(MIN_CONNECTIONS, budget.limit() / BUDGET_FOR_EACH);
  }

  /** When all places are taken, one that waits on its client gives way, so that probes get in. */
  void admit(HttpConnection connection) {
    HeadLimiter limiter = new HeadLimiter();
    Channel channel = Channels.of(connection);
    channel.config().setRecvByteBufAllocator(new FixedRecvByteBufAllocator(READ_BYTES));
    channel.pipeline().addFirst(limiter);
    tls.apply(channel.alloc())
        .ifPresent(
            handler -> {
              channel.pipeline().addFirst(handler);
              limiter.bytes += TLS_BYTES;
            });
    open.put(connection, limiter);
    budget.charge(limiter.bytes);
    connection.closeHandler(closed -> forget(connection));
    if (open.size() > maxConnections) {
      HttpConnection idlest =
          open.entrySet().stream()
              .filter(entry -> !entry.getValue().isAnswering())
              .findFirst()
              .orElseThrow()
              .getKey();
      forget(idlest);
      cut(idlest);
    }
  }

  /** Notes a request whose head has come. */
  void begin(HttpServerRequest request) {
    HeadLimiter limiter = open.get(request.connection());
    if (limiter != null) {
      limiter.request = request;
      limiter.headLines = 0;
    }
  }

  static boolean hasTls(HttpConnection connection) {
    return Channels.of(connection).pipeline().get(SslHandler.class) != null;
  }

  /** Whether the client has not yet taken all of its earlier answers. */
  static boolean isBehind(HttpConnection connection) {
    Channel channel = Channels.of(connection);
    return channel.bytesBeforeUnwritable() < channel.config().getWriteBufferHighWaterMark();
  }

  /** Below Vert.x, whose own close would first wait for the client to take what is queued. */
  @SuppressWarnings("FutureReturnValueIgnored") // However the close ends, nothing is left to do.
  static void cut(HttpConnection connection) {
    ChannelHandlerContext first = Channels.of(connection).pipeline().firstContext();
    if (first != null) {
      first.close();
    }
  }

  private void forget(HttpConnection connection) {
    HeadLimiter gone = open.remove(connection);
    if (gone != null) {
      budget.charge(-gone.bytes);
    }
  }

  /** Counts the lines of a head that is not yet whole. */
  private static final class HeadLimiter extends ChannelInboundHandlerAdapter {
    private @Nullable HttpServerRequest request;
    private int headLines;
    private int bytes = BYTES_EACH;

    boolean isAnswering() {
      return request != null && request.isEnded() && !request.response().ended();
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // As in cut.
    public void channelRead(ChannelHandlerContext context, Object message) {
      if (message instanceof ByteBuf bytes && (request == null || request.isEnded())) {
        for (int i = bytes.readerIndex(); i < bytes.writerIndex(); i++) {
          headLines += bytes.getByte(i) == '\n' ? 1 : 0;
        }
      }
      context.fireChannelRead(message);
      if (headLines > MAX_HEAD_LINES && !isAnswering()) {
        context.close();
      }
    }
  }
}
