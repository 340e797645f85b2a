package io.waggle.gateway.transport.client;

import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http2.Http2Error;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClosedException;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.StreamResetException;
import io.vertx.core.http.impl.HttpClientStream;
import io.vertx.core.http.impl.HttpRequestHead;
import io.vertx.core.http.impl.HttpResponseHead;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.buffer.BufferInternal;
import io.vertx.core.net.HostAndPort;
import io.waggle.gateway.transport.HeaderSyntax;
import io.waggle.gateway.transport.MemoryCost;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.WriteMeter;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One stream to an instance. */
final class Http2Call implements UpstreamCall {
  private final Http2Connection connection;
  private final HttpClientStream stream;
  private final ContextInternal context;
  private final boolean reused;
  private @Nullable WriteMeter meter;
  private MemoryLedger.@Nullable Account account;

  /** The cost of the head, and of what has come and waits for a slow client. */
  private long held;

  private @Nullable ResponseListener listener;

  /**
   * Set once the whole response has arrived, though some of it may still wait for a slow client.
   */
  private @Nullable MultiMap trailers;

  private boolean answerBegun;
  private boolean readCompleteAhead;
  private boolean released;

  Http2Call(
      Http2Connection connection,
      HttpClientStream stream,
      ContextInternal context,
      boolean reused) {
    this.connection = connection;
    this.stream = stream;
    this.context = context;
    this.reused = reused;
  }

  @Override
  public boolean mayBeRefused() {
    return true;
  }

  @Override
  public void send(RequestHead head, MemoryLedger.Account payer, ResponseListener caller) {
    listener = caller;
    account = payer;
    stream.headHandler(this::onHead);
    stream.dataHandler(this::onData);
    stream.trailersHandler(received -> trailers = received);
    stream.endHandler(ignored -> onEnd());
    stream.resetHandler(code -> onBroken(new StreamResetException(code)));
    stream.exceptionHandler(this::onBroken);
    stream.closeHandler(ignored -> release());
    stream.earlyHintsHandler(hints -> tell(heard -> heard.onInterim(103, hints)));
    stream.continueHandler(ignored -> tell(heard -> heard.onInterim(100, HttpHeaders.headers())));
    HostAndPort authority = HostAndPort.parseAuthority(head.headers().get(HttpHeaders.HOST), -1);
    MultiMap headers =
        MultiMap.caseInsensitiveMultiMap()
            .addAll(head.headers())
            .remove(HttpHeaders.HOST)
            .remove(HttpHeaders.CONNECTION);
    if (!connection.takes(head.method().name() + head.target() + authority, headers)) {
      cancel();
      caller.onBroken(
          new IOException("the headers are more than the instance takes"),
          BreakCause.HEAD_TOO_LARGE);
      return;
    }
    stream.writeHead(
        new HttpRequestHead(null, head.method(), head.target(), headers, authority, null, null),
        false,
        null,
        head.body() == RequestHead.Body.NONE,
        io.vertx.core.http.impl.HttpUtils.DEFAULT_STREAM_PRIORITY,
        false);
    connection.register(stream.id(), this);
  }

  @Override
  public boolean write(Buffer data) {
    if (meter == null) {
      meter = new WriteMeter(requireNonNull(account), () -> tell(ResponseListener::onWritable));
    }
    return meter.wrote(data.length(), stream.writeChunk(data, false));
  }

  @Override
  public void endRequest(@Nullable MultiMap requestTrailers) {
    if (requestTrailers == null) {
      stream.writeChunk(null, true);
    } else {
      // Through the queue that the body takes, so that they cannot overtake it.
      stream
          .writeChunk(null, false)
          .onSuccess(sent -> connection.writeTrailers(stream.id(), requestTrailers));
    }
  }

  @Override
  public void timedOut() {
    connection.doubt();
  }

  /** Notes a piece as it comes off the wire, before Vert.x queues it. */
  void onArrived(int bytes) {
    hold(bytes + MemoryCost.PIECE);
  }

  void checkBudget() {
    ResponseListener caller = listener;
    if (caller != null && requireNonNull(account).isOverdrawn()) {
      cancel();
      caller.onBroken(new IOException("the memory budget is spent"), BreakCause.OVER_BUDGET);
    }
  }

  private void hold(long bytes) {
    if (listener != null) {
      held += bytes;
      requireNonNull(account).charge(bytes);
    }
  }

  @Override
  public void handOver(ResponseListener next) {
    listener = listener == null ? null : next;
  }

  @Override
  public void setReading(boolean reading) {
    if (reading) {
      stream.fetch(Long.MAX_VALUE);
    } else {
      stream.pause();
    }
  }

  @Override
  public void cancel() {
    hold(-held);
    listener = null;
    if (!released) {
      // For a stream that has ended both ways this does nothing. One that never began has no close
      // to wait for.
      stream.writeReset(Http2Error.CANCEL.code());
      if (stream.id() < 0) {
        release();
      }
    }
  }

  private void onHead(HttpResponseHead head) {
    answerBegun = true;
    String length = head.headers.get(HttpHeaders.CONTENT_LENGTH);
    if (head.statusCode < 200
        || head.statusCode > 999
        || !HeaderSyntax.areWellFormed(head.headers)
        || (length != null && !length.matches("[0-9]{1,18}"))) {
      onBroken(new IOException("a malformed response head"));
    } else if (listener != null) {
      expectReadComplete();
      hold(MemoryCost.ofHeaders(head.headers));
      listener.onHead(head.statusCode, head.statusMessage, head.headers);
    }
  }

  private void onData(Buffer data) {
    hold(-data.length() - MemoryCost.PIECE);
    if (!answerBegun) {
      onBroken(new IOException("data before a response head"));
    } else if (listener != null && data.length() > 0) {
      expectReadComplete();
      listener.onData(((BufferInternal) data).getByteBuf());
    }
  }

  private void onEnd() {
    ResponseListener caller = listener;
    MultiMap received = requireNonNull(trailers);
    if (!answerBegun || !HeaderSyntax.areWellFormed(received)) {
      trailers = null;
      onBroken(new IOException("a malformed end of the response"));
    } else if (caller != null) {
      cancel();
      caller.onEnd(received);
    }
  }

  private void onBroken(Throwable cause) {
    ResponseListener caller = listener;
    // A reset after the whole response only means that the rest of the upload is not wanted.
    if (caller != null && trailers == null) {
      BreakCause kind = kindOf(cause);
      cancel();
      caller.onBroken(cause, kind);
    }
  }

  private BreakCause kindOf(Throwable cause) {
    if (answerBegun) {
      return BreakCause.FAILED;
    }
    boolean refused =
        cause instanceof StreamResetException reset
            && reset.getCode() == Http2Error.REFUSED_STREAM.code();
    boolean pastGoAway = connection.wasGivenUp(stream.id());
    if (refused || pastGoAway || stream.id() < 0) {
      return BreakCause.REFUSED;
    }
    return reused && cause instanceof HttpClosedException ? BreakCause.STALE : BreakCause.FAILED;
  }

  /** A task runs once the frames of this read have all been delivered. */
  private void expectReadComplete() {
    if (!readCompleteAhead) {
      readCompleteAhead = true;
      context.runOnContext(
          ignored -> {
            readCompleteAhead = false;
            tell(ResponseListener::onReadComplete);
          });
    }
  }

  private void release() {
    if (!released) {
      released = true;
      connection.onCallEnded();
    }
  }

  private void tell(Consumer<ResponseListener> news) {
    if (listener != null) {
      news.accept(listener);
    }
  }
}
