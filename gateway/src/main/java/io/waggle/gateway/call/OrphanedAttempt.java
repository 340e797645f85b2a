package io.waggle.gateway.call;

import static java.util.Objects.requireNonNull;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.gateway.transport.client.Borrower;
import io.waggle.gateway.transport.client.BreakCause;
import io.waggle.gateway.transport.client.ResponseListener;
import io.waggle.gateway.transport.client.UpstreamCall;
import io.waggle.lb.extension.Setback;
import io.waggle.lb.member.Outcome;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An attempt whose client has left, which goes on only to learn whether the instance is dead or
 * hangs. It sends nothing more, and ends at the first sign of life.
 */
final class OrphanedAttempt implements Borrower, ResponseListener {
  private final Worker worker;
  private final AttemptRecorder recorder;
  private final long waitingSince;
  private @Nullable UpstreamCall upstream;
  private Timeouts.@Nullable Timeout timeout;

  OrphanedAttempt(Worker worker, AttemptRecorder recorder, long waitingSince) {
    this.worker = worker;
    this.recorder = recorder;
    this.waitingSince = waitingSince;
  }

  /** Takes over a request that has been sent, until {@code patience} has passed since then. */
  void awaitAnswer(UpstreamCall sent, Duration patience) {
    upstream = sent;
    sent.handOver(this);
    timeout =
        worker
            .timeouts()
            .after(
                patience.minusNanos(Math.min(patience.toNanos(), now() - waitingSince)),
                () -> onTimeout(sent, patience));
  }

  @Override
  public void onCall(UpstreamCall call) {
    call.cancel();
    end(Outcome.ABANDONED);
  }

  @Override
  public void onConnectFailed(Throwable cause) {
    recorder.requested(now());
    recorder.fail(
        Setback.Kind.CONNECT_FAILED,
        ErrorCode.CONNECT_FAILED,
        String.valueOf(cause.getMessage()),
        now() - waitingSince,
        now());
  }

  @Override
  public void onNoRoom(String why) {
    end(Outcome.ABANDONED);
  }

  @Override
  public boolean needsFresh() {
    return false;
  }

  @Override
  public void onInterim(int status, MultiMap headers) {
    onSignOfLife();
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers) {
    onSignOfLife();
  }

  @Override
  @SuppressWarnings(
      "FutureReturnValueIgnored") // However a close ends, there is nothing left to do.
  public void onSwitch(MultiMap headers, Channel instance, Consumer<ChannelHandler> takeOver) {
    instance.close();
    onSignOfLife();
  }

  @Override
  public void onBroken(Throwable cause, BreakCause kind) {
    stopWatching();
    end(Outcome.ABANDONED);
  }

  private void onSignOfLife() {
    recorder.health().hangDetector().answered(now());
    stopWatching();
    end(Outcome.ABANDONED);
  }

  private void onTimeout(UpstreamCall sent, Duration patience) {
    boolean hangs = stopWatching();
    if (hangs) {
      sent.timedOut();
      recorder.health().setUnreachable(false);
      recorder.health().recordHang(patience, now());
    }
    end(hangs ? Outcome.FAILURE : Outcome.ABANDONED);
  }

  /** Returns whether the instance has answered nothing meanwhile. */
  private boolean stopWatching() {
    requireNonNull(timeout).clear();
    return recorder.health().hangDetector().endWatch(waitingSince);
  }

  private void end(Outcome outcome) {
    recorder.end(outcome, now());
    if (upstream != null) {
      upstream.cancel();
    }
  }

  private long now() {
    return worker.ticker().nanos();
  }
}
