package io.waggle.gateway.feature.retry;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.vertx.core.MultiMap;
import io.waggle.gateway.call.CallFailure;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.call.ForwardingCall;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import org.jspecify.annotations.Nullable;

/**
 * A call whose response can be put aside while it is retried. That is kept in case no later attempt
 * brings one, since the instance's own words tell a client more than the gateway's error would.
 */
final class HoldingCall extends ForwardingCall {
  /** Past this, the rest waits in the instance's connection. */
  private static final int MAX_BYTES = 64 * 1024;

  private final Factory next;
  private @Nullable Held held;

  private static final class Held {
    final Pick pick;
    final int status;
    final String reason;
    final MultiMap headers;
    final Runnable onFull;
    final ByteBuf body = Unpooled.buffer(0);
    @Nullable MultiMap trailers;
    boolean broken;

    Held(Pick pick, int status, String reason, MultiMap headers, Runnable onFull) {
      this.pick = pick;
      this.status = status;
      this.reason = reason;
      this.headers = headers;
      this.onFull = onFull;
    }

    boolean occupiesConnection() {
      return body.readableBytes() >= MAX_BYTES && trailers == null && !broken;
    }
  }

  HoldingCall(Factory next, CallRequest request, Listener listener) {
    super(request, listener);
    this.next = next;
  }

  @Override
  public void start() {
    proceed(next);
  }

  /** Keeps the response whose head has just come, and tells the listener nothing more for now. */
  void hold(int status, String reason, MultiMap headers, Runnable onFull) {
    held = new Held(request.pick(), status, reason, headers, onFull);
  }

  /** Whether all of the response can still be had. */
  boolean isWhole() {
    return held != null && !held.broken;
  }

  /** Whether it occupies a connection to the same server, and will go on doing so. */
  boolean blocks(Pick other) {
    return held != null
        && held.occupiesConnection()
        && held.pick.member().instance().endpoint().equals(other.member().instance().endpoint());
  }

  /** Tells the listener all that was held, and then the rest as it comes. */
  void replay(Outcome outcome) {
    Held response = requireNonNull(held);
    release();
    request.servedBy(response.pick);
    super.onHead(response.status, response.reason, response.headers, outcome);
    boolean room = super.onData(response.body);
    if (response.trailers != null) {
      super.onEnd(response.trailers);
      return;
    }
    if (room) {
      resume();
    }
    super.onReadComplete();
  }

  @Override
  public boolean onData(ByteBuf data) {
    Held response = held;
    if (response == null) {
      return super.onData(data);
    }
    int before = response.body.capacity();
    request.account().charge(response.body.writeBytes(data).capacity() - before);
    if (response.occupiesConnection()) {
      response.onFull.run();
    }
    return !response.occupiesConnection();
  }

  @Override
  public void onReadComplete() {
    if (held == null) {
      super.onReadComplete();
    }
  }

  @Override
  public void onEnd(MultiMap trailers) {
    if (held == null) {
      super.onEnd(trailers);
    } else {
      held.trailers = trailers;
    }
  }

  @Override
  public void onFailure(CallFailure failure) {
    if (held == null) {
      super.onFailure(failure);
    } else {
      held.broken = true;
    }
  }

  @Override
  protected void release() {
    if (held != null) {
      request.account().charge(-held.body.capacity());
      held = null;
    }
  }
}
