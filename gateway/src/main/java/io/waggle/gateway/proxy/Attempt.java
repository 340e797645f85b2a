package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.waggle.gateway.journal.Step;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Timeouts;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.upstream.Borrower;
import io.waggle.gateway.upstream.Break;
import io.waggle.gateway.upstream.InstancePool;
import io.waggle.gateway.upstream.RequestHead;
import io.waggle.gateway.upstream.ResponseListener;
import io.waggle.gateway.upstream.UpstreamCall;
import io.waggle.lb.extension.Setback;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One try at one instance, from waiting for a connection to the response's last byte. It ends once.
 */
final class Attempt implements Borrower, ResponseListener {
  private final ServiceCall call;
  private final Exchange exchange;
  private final EventLoopKit kit;
  private final Pick pick;
  private final InstanceStats stats;
  private final InstancePool pool;
  private final Timeouts.Timeout timeout;
  private final Step step;
  private State state = State.CONNECTING;
  private @Nullable UpstreamCall upstream;
  private @Nullable HeldResponse held;
  private boolean resending;
  private boolean uploading;
  private boolean paused;
  private boolean judged;
  private long waitingSince;

  private enum State {
    CONNECTING,
    AWAITING_HEAD,
    RECEIVING,
    ENDED
  }

  Attempt(ServiceCall call, Exchange exchange, EventLoopKit kit, Pick pick, InstancePool pool) {
    this.call = call;
    this.exchange = exchange;
    this.kit = kit;
    this.pick = pick;
    this.stats = pick.member().stats();
    this.pool = pool;
    this.step = exchange.reply().trace.attempt(call.policy().target().service(), pick);
    this.timeout = kit.timeouts().create(this::onTimeout);
  }

  Pick pick() {
    return pick;
  }

  Step step() {
    return step;
  }

  void start() {
    stats.begin();
    acquire();
  }

  /** Gives the attempt up through no fault of the instance. */
  void abandon() {
    end(Outcome.ABANDONED);
  }

  /** Ends at the call's deadline. If the instance had all of that time, it is to blame. */
  void cutShort(boolean hadAllTheTime) {
    boolean waitedForInstance =
        state == State.CONNECTING
            ? !pool.isQueued(this)
            : state == State.AWAITING_HEAD && !uploading;
    note(ErrorCode.TIMEOUT, "cut short by the deadline");
    end(hadAllTheTime && waitedForInstance ? Outcome.FAILURE : Outcome.ABANDONED);
  }

  /** Whether the client's upload is what the attempt is waiting for. */
  boolean waitsForClient() {
    return uploading && !exchange.bodyWaitsForInstance();
  }

  /** Whether a response that was held for a retry can still be had. */
  boolean holdsResponse() {
    return held != null && (state != State.ENDED || held.trailers != null);
  }

  /** Relays the response that was held. */
  void release() {
    HeldResponse response = requireNonNull(held);
    held = null;
    paused = false;
    relayHead(response.status, response.reason, response.headers);
    onData(response.body);
    if (response.trailers != null) {
      exchange.onEnd(response.trailers);
    } else {
      requireNonNull(upstream).setReading(!paused);
      onLull();
    }
  }

  /**
   * Whether this holds a connection, and will go on doing so, in the pool where {@code other}
   * queues.
   */
  boolean blocks(Attempt other) {
    return paused && upstream != null && pool.isQueued(other);
  }

  private void acquire() {
    state = State.CONNECTING;
    pool.acquire(this);
    if (state == State.CONNECTING) {
      waitingSince = kit.ticker().nanos();
      timeout.set(call.policy().responseTimeout());
    }
  }

  @Override
  public boolean needsFresh() {
    return resending;
  }

  @Override
  public void onCall(UpstreamCall lent) {
    upstream = lent;
    state = State.AWAITING_HEAD;
    RequestHead head = exchange.headFor(pool.authority());
    uploading = head.body() != RequestHead.Body.NONE;
    noteProgress();
    countRequest();
    lent.send(head, this);
    if (uploading && lent.equals(upstream)) {
      exchange.sendBodyTo(
          this, lent.mayBeRefused() || call.mayGoTwice() ? call.policy().retry().bodyLimit() : 0);
    }
  }

  @Override
  public void onConnectFailed(Throwable cause) {
    waitingSince = waitingSince == 0 ? kit.ticker().nanos() : waitingSince;
    countRequest();
    fail(Setback.Kind.CONNECT_FAILED, ErrorCode.CONNECT_FAILED, describe(cause));
  }

  @Override
  public void onQueueFull() {
    giveUp(ErrorCode.OVERLOADED, "all its connections are busy and its queue is full");
  }

  /** Sends a piece of the request's body, and says whether more may follow at once. */
  boolean sendBody(Buffer data) {
    if (upstream == null) {
      return true;
    }
    noteProgress();
    return upstream.write(data);
  }

  void endBody() {
    if (upstream != null) {
      uploading = false;
      noteProgress();
      upstream.endRequest();
    }
  }

  @Override
  public void onWritable() {
    exchange.resumeBody(this);
  }

  @Override
  public void onContinue() {
    exchange.reply().sendContinue();
  }

  @Override
  public void onEarlyHints(MultiMap headers) {
    exchange.reply().sendEarlyHints(headers);
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers) {
    state = State.RECEIVING;
    long now = kit.ticker().nanos();
    int meant = Grpc.effectiveStatus(status, headers);
    step.answered(meant, exchange.reply().trace.ageAt(now));
    boolean failed = pick.isFailure(meant);
    Outcome forBreaker = meant >= 500 ? call.blame(pick.member()) : Outcome.SUCCESS;
    stats.took(now - waitingSince, failed || meant >= 500, now);
    // An ordinary success waits for the body's end. A trial cannot, since a stream may never have
    // one.
    if (failed || pick.kind() != Pick.Kind.ORDINARY) {
      judge(failed ? Outcome.FAILURE : Outcome.SUCCESS);
    }
    if (meant >= 400 && call.retriesAfter(this, new Setback(Setback.Kind.STATUS, meant))) {
      held = new HeldResponse(status, reason, headers);
      uploading = false;
    } else if (state != State.ENDED) {
      call.onAnswer(forBreaker);
      relayHead(status, reason, headers);
    }
  }

  @Override
  public void onData(ByteBuf data) {
    boolean room = held != null ? held.add(data) : exchange.reply().write(data);
    if (!room && !paused && upstream != null) {
      paused = true;
      upstream.setReading(false);
      if (held == null) {
        exchange.reply().onWritable(this::onClientCaughtUp);
      } else {
        call.makeWay();
      }
    }
  }

  @Override
  public void onLull() {
    if (state == State.RECEIVING) {
      noteProgress();
      if (held == null) {
        exchange.reply().flush();
      }
    }
  }

  @Override
  public void onEnd(MultiMap trailers) {
    upstream = null;
    end(Outcome.SUCCESS);
    if (held != null) {
      held.trailers = trailers;
    } else {
      exchange.onEnd(trailers);
    }
  }

  @Override
  public void onSwitch(MultiMap headers, Channel instance, Consumer<ChannelHandler> takeOver) {
    long now = kit.ticker().nanos();
    state = State.RECEIVING;
    upstream = null;
    timeout.clear();
    step.answered(101, exchange.reply().trace.ageAt(now));
    stats.took(now - waitingSince, false, now);
    judge(Outcome.SUCCESS);
    Tunnel tunnel = new Tunnel(kit, exchange.reply().client.channel(), instance, this::abandon);
    takeOver.accept(tunnel.instanceEnd());
    call.onAnswer(Outcome.SUCCESS);
    call.onResponse(pick.member(), headers);
    exchange.switchProtocols(headers, tunnel);
  }

  @Override
  public void onBroken(Throwable cause, Break kind) {
    upstream = null;
    if (Grpc.isOverdue(
        exchange.reply().request.headers(), exchange.reply().trace.ageAt(kit.ticker().nanos()))) {
      // A gRPC server resets a call at its deadline. A client must not get instances isolated by
      // giving short ones.
      giveUp(ErrorCode.TIMEOUT, "reset at the client's own deadline");
    } else if (!resending && exchange.prepareResend(kind)) {
      resending = true;
      acquire();
    } else {
      fail(Setback.Kind.RESET, ErrorCode.UPSTREAM_FAILED, describe(cause));
    }
  }

  private void relayHead(int status, String reason, MultiMap headers) {
    call.onResponse(pick.member(), headers);
    exchange.relayHead(status, reason, headers);
  }

  private void onClientCaughtUp() {
    if (paused && upstream != null) {
      paused = false;
      noteProgress();
      upstream.setReading(true);
    }
  }

  /**
   * The response timeout runs from the end of the upload to the head. At other times bytes must
   * move.
   */
  private void noteProgress() {
    if (state == State.AWAITING_HEAD) {
      waitingSince = kit.ticker().nanos();
    }
    timeout.set(
        state == State.AWAITING_HEAD && !uploading
            ? call.policy().responseTimeout()
            : kit.limits().bodySilence());
  }

  private void onTimeout() {
    long millis = call.policy().responseTimeout().toMillis();
    long seconds = kit.limits().bodySilence().toSeconds();
    if (state == State.RECEIVING || (state == State.AWAITING_HEAD && uploading)) {
      kit.hits().count(LimitHits.Limit.bodySilenceSeconds);
    }
    if (state == State.CONNECTING && pool.isQueued(this)) {
      giveUp(ErrorCode.TIMEOUT, "all its connections stayed busy for " + millis + " ms");
    } else if (state == State.CONNECTING) {
      countRequest();
      fail(
          Setback.Kind.CONNECT_FAILED, ErrorCode.TIMEOUT, "no connection within " + millis + " ms");
    } else if (paused || waitsForClient()) {
      giveUp(ErrorCode.BAD_REQUEST, "the client was silent for " + seconds + " s");
    } else {
      boolean awaited = state == State.AWAITING_HEAD && !uploading;
      fail(
          Setback.Kind.TIMEOUT,
          ErrorCode.TIMEOUT,
          awaited ? "no response within " + millis + " ms" : "silent for " + seconds + " s");
    }
  }

  private void countRequest() {
    if (!resending) {
      stats.requested(waitingSince);
    }
  }

  /** Ends through the instance's fault. */
  private void fail(Setback.Kind kind, ErrorCode code, String why) {
    long now = kit.ticker().nanos();
    stats.took(state == State.RECEIVING ? 0 : now - waitingSince, true, now);
    note(code, why);
    Outcome forBreaker = call.blame(pick.member());
    end(Outcome.FAILURE);
    if (held == null && !call.retriesAfter(this, new Setback(kind, 0))) {
      call.fail(code, forBreaker, () -> "instance " + pick.member() + ": " + why);
    }
  }

  private void note(ErrorCode code, String why) {
    step.failed(code, why, exchange.reply().trace.ageAt(kit.ticker().nanos()));
  }

  private void giveUp(ErrorCode code, String why) {
    note(code, why);
    end(Outcome.ABANDONED);
    if (held == null) {
      call.fail(code, Outcome.ABANDONED, () -> "instance " + pick.member() + ": " + why);
    }
  }

  private void end(Outcome outcome) {
    if (state == State.ENDED) {
      return;
    }
    if (state == State.CONNECTING) {
      pool.withdraw(this);
    }
    state = State.ENDED;
    timeout.clear();
    stats.end();
    judge(outcome);
    UpstreamCall open = upstream;
    upstream = null;
    if (open != null) {
      open.cancel();
    }
  }

  private void judge(Outcome outcome) {
    if (!judged) {
      judged = true;
      pick.judge(outcome, kit.ticker().nanos());
      if (outcome != Outcome.ABANDONED) {
        call.onJudged(pick.member(), outcome == Outcome.FAILURE);
      }
    }
  }

  private static String describe(Throwable cause) {
    return requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
  }
}
