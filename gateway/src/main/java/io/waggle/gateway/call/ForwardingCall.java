package io.waggle.gateway.call;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.waggle.lb.member.Outcome;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A decorator that passes everything on, down and up. Subclasses override what concerns them. */
public abstract class ForwardingCall implements Call, Call.Listener {
  protected final CallRequest request;
  private final Listener listener;
  private @Nullable Call inner;
  private boolean finished;

  protected ForwardingCall(CallRequest request, Listener listener) {
    this.request = request;
    this.listener = listener;
  }

  /** Starts a call below this one, in place of any earlier one. */
  protected final void proceed(Factory next) {
    if (!finished) {
      inner = next.newCall(request, this);
      inner.start();
    }
  }

  /** Makes {@code call} the one below, or with null leaves none there for now. */
  protected final void delegateTo(@Nullable Call call) {
    inner = call;
  }

  /** Releases what this layer holds. Called once, before the listener hears of the end. */
  protected void release() {}

  /** Ends with a failure of this layer's own, while the call below may still be running. */
  protected final void abort(CallFailure failure) {
    cancel(Cancellation.SUPERSEDED);
    listener.onFailure(failure);
  }

  protected final boolean isFinished() {
    return finished;
  }

  @Override
  public void resume() {
    if (inner != null) {
      inner.resume();
    }
  }

  @Override
  public void expire(Duration deadline) {
    if (inner != null) {
      inner.expire(deadline);
    } else {
      onFailure(CallFailure.pastDeadline(deadline, Outcome.FAILURE));
    }
  }

  @Override
  public void cancel(Cancellation why) {
    if (finish() && inner != null) {
      inner.cancel(why);
    }
  }

  @Override
  public void onQueued() {
    listener.onQueued();
  }

  @Override
  public void onInterim(int status, MultiMap headers) {
    listener.onInterim(status, headers);
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers, Outcome outcome) {
    listener.onHead(status, reason, headers, outcome);
  }

  @Override
  public boolean onData(ByteBuf data) {
    return finished || listener.onData(data);
  }

  @Override
  public void onReadComplete() {
    if (!finished) {
      listener.onReadComplete();
    }
  }

  @Override
  public void onEnd(MultiMap trailers) {
    if (finish()) {
      listener.onEnd(trailers);
    }
  }

  @Override
  public void onSwitch(MultiMap headers, ChannelHandler tunnel) {
    if (finish()) {
      listener.onSwitch(headers, tunnel);
    }
  }

  @Override
  public void onFailure(CallFailure failure) {
    if (finish()) {
      listener.onFailure(failure);
    }
  }

  private boolean finish() {
    if (finished) {
      return false;
    }
    finished = true;
    release();
    return true;
  }
}
