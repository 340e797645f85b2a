package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.call.Worker;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.Timeouts;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Sends a body that the gateway has itself, no faster than the client takes it. A client that takes
 * nothing is cut off.
 */
public abstract class BodySender implements Action.Run {
  /** How often a waiting response is looked at, since it has to go when memory is short. */
  private static final Duration STALLED = Duration.ofSeconds(5);

  private static final int PIECE_BYTES = 32 * 1024;

  protected final ActionContext context;
  private ByteBuf unsent = Unpooled.EMPTY_BUFFER;
  private Timeouts.@Nullable Timeout stall;
  private long pausedAt = -1;
  private boolean stopped;

  protected BodySender(ActionContext context) {
    this.context = context;
  }

  /** Called when the last bytes given to {@link #send} are out, and there is room for more. */
  protected abstract void onSent();

  /** Starts the response, with a Date. A negative length leaves that header out. */
  protected final void begin(int status, MultiMap headers, long length) {
    if (length >= 0 && status != 204 && status != 304) {
      headers.set("Content-Length", String.valueOf(length));
    }
    if (!headers.contains(HttpHeaders.DATE)) {
      headers.add("Date", context.worker().date().now());
    }
    context.begin(status, HttpResponseStatus.valueOf(status).reasonPhrase(), headers);
  }

  /** The bytes must never change, since they are not copied. */
  protected final void send(byte[] bytes, int offset, int length) {
    unsent = Unpooled.wrappedBuffer(bytes, offset, length);
    sendMore();
  }

  protected final void end() {
    context.end(HttpHeaders.headers());
  }

  protected final boolean isStopped() {
    return stopped;
  }

  @Override
  public final void resume() {
    if (pausedAt >= 0) {
      pausedAt = -1;
      requireNonNull(stall).clear();
      sendMore();
    }
  }

  @Override
  public void stop(boolean clientGone) {
    stopped = true;
    if (stall != null) {
      stall.clear();
    }
  }

  private void sendMore() {
    while (unsent.isReadable() && !stopped) {
      if (!context.write(unsent.readSlice(Math.min(PIECE_BYTES, unsent.readableBytes())))
          && !stopped) {
        pausedAt = context.worker().ticker().nanos();
        watch();
        return;
      }
    }
    if (!stopped) {
      onSent();
    }
  }

  private void watch() {
    Duration silence = context.worker().limits().bodySilence();
    stall = stall != null ? stall : context.worker().timeouts().create(this::onStalled);
    stall.set(STALLED.compareTo(silence) < 0 ? STALLED : silence);
  }

  private void onStalled() {
    Worker worker = context.worker();
    if (worker.ledger().isTight()) {
      worker.hits().count(LimitHits.Limit.memory);
      context.fail(GatewayError.OUT_OF_MEMORY);
    } else if (worker.ticker().nanos() - pausedAt >= worker.limits().bodySilence().toNanos()) {
      worker.hits().count(LimitHits.Limit.bodySilenceSeconds);
      context.fail(ErrorCode.BAD_REQUEST.error("The client has stopped reading."));
    } else {
      watch();
    }
  }
}
