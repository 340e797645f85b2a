package io.waggle.gateway.transport.client;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.Http2ConnectionDecoder;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameListenerDecorator;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Stream;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.impl.HttpClientConnection;
import io.vertx.core.internal.ContextInternal;
import io.waggle.gateway.transport.Limits;
import io.waggle.gateway.transport.MemoryCost;
import io.waggle.gateway.transport.Timeouts;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An HTTP/2 connection to an instance, which carries as many calls as the instance allows. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write shows as a closed connection.
final class Http2Connection implements PooledConnection {
  /**
   * Past this many, one TCP connection's losses and one instance thread's pace hold up too many
   * calls.
   */
  static final int MAX_CALLS = 100;

  static final int STREAM_WINDOW_BYTES = 256 * 1024;

  /** Stream ids run out at 2^31, two for each call. */
  private static final int MAX_CALLS_EVER = 1 << 29;

  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(1);

  /** What HTTP/2 adds to each header when it sums their sizes. */
  private static final int FIELD_OVERHEAD = 32;

  private final InstancePool pool;
  private final HttpClientConnection connection;
  private final ContextInternal context;
  private final Http2ConnectionHandler handler;
  private final ChannelHandlerContext socket;
  private final Http2ConnectionDecoder decoder;
  private final io.netty.handler.codec.http2.Http2Connection.PropertyKey callKey;
  private final KeepAlivePings liveness;
  private final Timeouts.Timeout nextCheck;
  private final long maxIdleNanos;
  private long concurrency;
  private int calls;
  private int callsEver;
  private boolean spent;
  private boolean closed;

  /** Whether a call has timed out, and nothing has been heard since. */
  private boolean doubted;

  private long idleSince;

  Http2Connection(
      InstancePool pool, HttpClientConnection connection, ContextInternal context, Limits limits) {
    this.pool = pool;
    this.connection = connection;
    this.context = context;
    maxIdleNanos = limits.idle().toNanos();
    idleSince = pool.now();
    concurrency = connection.concurrency();
    // Room for every stream's window, so that slow clients cannot starve the other calls.
    connection.setWindowSize(2 * MAX_CALLS * STREAM_WINDOW_BYTES);
    connection.concurrencyChangeHandler(this::onConcurrency);
    connection.evictionHandler(ignored -> retire());
    connection.closeHandler(ignored -> retire());
    connection.exceptionHandler(ignored -> retire());
    handler = connection.channelHandlerContext().pipeline().get(Http2ConnectionHandler.class);
    socket = connection.channelHandlerContext().pipeline().context(handler);
    decoder = handler.decoder();
    callKey = handler.connection().newKey();
    decoder.frameListener(new Frames());
    liveness = new KeepAlivePings(idleSince);
    nextCheck = pool.timeouts().create(this::check);
    nextCheck.set(CHECK_INTERVAL);
    socket.pipeline().addFirst(new Arrivals());
    pool.ledger().charge(MemoryCost.HTTP2);
    socket
        .channel()
        .closeFuture()
        .addListener(
            gone -> {
              nextCheck.clear();
              pool.ledger().charge(-MemoryCost.HTTP2);
            });
  }

  @Override
  public UpstreamCall lend() {
    calls++;
    spent |= ++callsEver == MAX_CALLS_EVER;
    return new Http2Call(this, connection.createStream(context).result(), context, callsEver > 1);
  }

  @Override
  public boolean hasRoom() {
    return !spent && !doubted && calls < Math.min(concurrency, MAX_CALLS);
  }

  @Override
  public long idleSince() {
    return idleSince;
  }

  @Override
  public boolean isIdle() {
    return calls == 0;
  }

  @Override
  public boolean idleTooLong(long now) {
    return calls == 0 && now - idleSince >= maxIdleNanos;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      spent = true;
      pool.onClosed(this);
      connection.close();
    }
  }

  /**
   * Whether a GOAWAY has left this stream out. Not from Vert.x's exception, whose accessor leaks a
   * buffer.
   */
  boolean wasGivenUp(long streamId) {
    return decoder.connection().goAwayReceived()
        && decoder.connection().local().lastStreamKnownByPeer() < streamId;
  }

  /** Whether a head is within what the instance has announced. Netty would fail the stream. */
  boolean takes(String pseudoValues, MultiMap headers) {
    long limit = handler.encoder().configuration().headersConfiguration().maxHeaderListSize();
    // The four pseudo-headers: their names and the scheme take 34 bytes.
    long size = 4L * FIELD_OVERHEAD + 34 + pseudoValues.length();
    for (Map.Entry<String, String> header : headers) {
      size += header.getKey().length() + header.getValue().length() + FIELD_OVERHEAD;
    }
    return size <= limit;
  }

  void register(long streamId, Http2Call call) {
    Http2Stream stream = handler.connection().stream((int) streamId);
    if (stream != null) {
      stream.setProperty(callKey, call);
    }
  }

  /** Vert.x's client has no way to send them. */
  void writeTrailers(long streamId, MultiMap trailers) {
    Http2Stream stream = handler.connection().stream((int) streamId);
    if (stream != null && stream.state().localSideOpen()) {
      Http2Headers block = new io.netty.handler.codec.http2.DefaultHttp2Headers();
      trailers.forEach((name, value) -> block.add(name.toLowerCase(Locale.ROOT), value));
      handler.encoder().writeHeaders(socket, stream.id(), block, 0, true, socket.newPromise());
      socket.channel().flush();
    }
  }

  /** Takes no more calls until something is heard. */
  void doubt() {
    boolean wasFull = !hasRoom();
    doubted = true;
    tellPool(wasFull);
    take(liveness.afterTimeout(pool.now()));
  }

  private void check() {
    nextCheck.set(CHECK_INTERVAL);
    take(liveness.check(calls > 0, pool.now()));
  }

  private void take(KeepAlivePings.Step step) {
    switch (step) {
      case PING -> connection.ping(Buffer.buffer(new byte[8]));
      case RETIRE -> retire();
      case CLOSE -> socket.pipeline().firstContext().close();
      case NOTHING -> {}
    }
  }

  /** Called once for each call, when its stream is gone. */
  void onCallEnded() {
    boolean wasFull = !hasRoom();
    calls--;
    idleSince = pool.now();
    tellPool(wasFull);
  }

  private void onConcurrency(long allowed) {
    boolean wasFull = !hasRoom();
    concurrency = allowed;
    tellPool(wasFull);
  }

  /** The pool lists a connection exactly while it has room. */
  private void tellPool(boolean wasFull) {
    if (calls == 0 && (spent || concurrency == 0)) {
      close();
    } else if (wasFull && hasRoom()) {
      pool.onRoom(this);
    } else if (!wasFull && !hasRoom()) {
      pool.withhold(this);
    }
  }

  /** Takes no more calls, and closes after the last. */
  private void retire() {
    spent = true;
    pool.withhold(this);
    if (calls == 0) {
      close();
    }
  }

  private @Nullable Http2Call callOn(int streamId) {
    Http2Stream stream = handler.connection().stream(streamId);
    return stream == null ? null : stream.getProperty(callKey);
  }

  private final class Arrivals extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      liveness.heard(pool.now());
      context.fireChannelRead(bytes);
      if (doubted) {
        doubted = false;
        tellPool(true);
      }
    }
  }

  private final class Frames extends Http2FrameListenerDecorator {
    Frames() {
      super(decoder.frameListener());
    }

    @Override
    public int onDataRead(
        ChannelHandlerContext context, int streamId, ByteBuf data, int padding, boolean end)
        throws Http2Exception {
      liveness.responded();
      Http2Call call = callOn(streamId);
      if (call != null) {
        call.onArrived(data.readableBytes());
      }
      int processed = super.onDataRead(context, streamId, data, padding, end);
      if (call != null) {
        call.checkBudget();
      }
      return processed;
    }

    /** Vert.x takes any interim response but 100 and 103 for the final one. */
    @Override
    public void onHeadersRead(
        ChannelHandlerContext context,
        int streamId,
        Http2Headers headers,
        int dependency,
        short weight,
        boolean exclusive,
        int padding,
        boolean end)
        throws Http2Exception {
      liveness.responded();
      String status = String.valueOf(headers.status());
      if (!status.startsWith("1") || status.equals("100") || status.equals("103")) {
        super.onHeadersRead(
            context, streamId, headers, dependency, weight, exclusive, padding, end);
      }
    }
  }
}
