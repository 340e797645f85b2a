package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.journal.Step;
import io.waggle.gateway.net.Ledger;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Timeouts;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.problem.Refusal;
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
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One try at one instance, from waiting for a connection to the response's last byte. It ends once.
 */
final class Attempt implements Borrower, ResponseListener {
  /** How often a stuck queue, and a probe or trial that waits for its client, are looked at. */
  private static final Duration GLANCE = Duration.ofMillis(100);

  /**
   * A client that holds an attempt up for this long may be the reason why the instance hangs up.
   */
  private static final long SLOW_CLIENT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** When memory is short, a client that has read nothing for this long is cut off. */
  private static final Duration STALLED = Duration.ofSeconds(5);

  private final ServiceCall call;
  private final Exchange exchange;
  private final EventLoopKit kit;
  private Pick pick;
  private final InstanceStats stats;
  private final InstancePool pool;
  private final Timeouts.Timeout timeout;
  private final Step step;
  private final Ledger.Account account;
  private Timeouts.@Nullable Timeout glance;
  private State state = State.CONNECTING;
  private @Nullable UpstreamCall upstream;
  private @Nullable HeldResponse held;
  private boolean resending;
  private boolean uploading;
  private boolean paused;
  private boolean judged;
  private long waitingSince;
  private long sentAt;
  private long pausedAt;
  private boolean clientWasSlow;

  /** Whether the response gives no length, so that a silence need not be a fault. */
  private boolean streaming;

  /** Whether the client has left, and the attempt only waits to learn if the instance hangs. */
  private boolean orphaned;

  private boolean watching;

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
    this.account = exchange.reply().intake.account();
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
    dropHeld();
  }

  /** Says whether the attempt goes on by itself, now that its client has left. */
  boolean outlivesClient() {
    if (state == State.CONNECTING) {
      // The connection is being opened anyway, and its failure is the instance's.
      orphaned = !pool.isQueued(this);
    } else if (state == State.AWAITING_HEAD && awaitsAnswer()) {
      long patience = call.policy().responseTimeout().toNanos();
      boolean overdueByThen = !isOpenEnded() || exchange.clientDeadline() < patience;
      watching = overdueByThen && stats.health().silence().hungUp(waitingSince);
      orphaned = watching;
      if (watching && isOpenEnded()) {
        timeout.set(call.policy().responseTimeout());
      }
    }
    return orphaned;
  }

  /** Ends at the call's deadline. If the instance had all of that time, it is to blame. */
  void cutShort(boolean hadAllTheTime) {
    boolean waitedForInstance =
        state == State.CONNECTING
            ? !pool.isQueued(this)
            : state == State.AWAITING_HEAD && awaitsAnswer();
    note(ErrorCode.TIMEOUT, "cut short by the deadline");
    end(hadAllTheTime && waitedForInstance ? Outcome.FAILURE : Outcome.ABANDONED);
  }

  /** Whether the client's upload is what the attempt is waiting for. */
  boolean waitsForClient() {
    return !awaitsAnswer() && !exchange.bodyWaitsForInstance();
  }

  /** Whether it is the instance's turn to speak: after the request, or to ask for its body. */
  private boolean awaitsAnswer() {
    return !uploading || (state == State.AWAITING_HEAD && exchange.awaitsContinue());
  }

  /** A gRPC server may send its head only with the first message, whenever that comes. */
  private boolean isOpenEnded() {
    return exchange.isGrpc() && call.policy().timeoutIsDefault();
  }

  private void dropHeld() {
    if (held != null) {
      held.release();
      held = null;
    }
  }

  /** Whether a response that was held for a retry can still be had. */
  boolean holdsResponse() {
    return held != null && (state != State.ENDED || held.trailers != null);
  }

  /** Relays the response that was held. */
  void release() {
    HeldResponse response = requireNonNull(held);
    dropHeld();
    paused = false;
    relayHead(response.status, response.reason, response.headers);
    onData(response.body);
    if (response.trailers != null) {
      exchange.onEnd(response.trailers);
    } else if (upstream != null) {
      upstream.setReading(!paused);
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
      if (pool.isQueued(this)) {
        glanceSoon();
      }
    }
  }

  private void glanceSoon() {
    if (glance == null) {
      glance = kit.timeouts().create(this::onGlance);
    }
    glance.set(GLANCE);
  }

  private void onGlance() {
    long now = kit.ticker().nanos();
    if (orphaned || state == State.RECEIVING) {
      return;
    }
    if (state == State.CONNECTING) {
      glanceSoon();
      if (pool.isQueued(this) && !resending && !pool.queueMovedSince(now - GLANCE.toNanos())) {
        call.leaveQueue(this);
      }
    } else if (waitsForClient()
        || (isOpenEnded() && now - waitingSince > call.policy().responseTimeout().toNanos())) {
      // All other requests wait for this one's result, which may be as slow as its client likes.
      call.yieldProbes();
      pick = pick.withoutTrial();
    } else if (isTest()) {
      glanceSoon();
    }
  }

  private boolean isTest() {
    return pick.kind() == Pick.Kind.TRIAL || call.holdsProbe();
  }

  @Override
  public boolean needsFresh() {
    return resending;
  }

  @Override
  public void onCall(UpstreamCall lent) {
    upstream = lent;
    state = State.AWAITING_HEAD;
    if (orphaned) {
      abandon();
      return;
    }
    RequestHead head = exchange.headFor(pool.authority());
    uploading = head.body() != RequestHead.Body.NONE;
    noteProgress();
    sentAt = waitingSince;
    countRequest();
    if ((uploading || isOpenEnded()) && isTest()) {
      glanceSoon();
    }
    lent.send(head, account, this);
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
  public void onNoRoom(String why) {
    giveUp(ErrorCode.OVERLOADED, why);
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
      upstream.endRequest(exchange.trailers());
    }
  }

  @Override
  public void onWritable() {
    if (!orphaned) {
      exchange.resumeBody(this);
    }
  }

  @Override
  public void onContinue() {
    if (heard(kit.ticker().nanos())) {
      exchange.reply().sendContinue();
      if (uploading) {
        noteProgress();
      }
    }
  }

  @Override
  public void onEarlyHints(MultiMap headers) {
    if (heard(kit.ticker().nanos())) {
      exchange.reply().sendEarlyHints(headers);
    }
  }

  /** Notes a sign of life, and says whether there is still a client to tell. */
  private boolean heard(long now) {
    stats.health().silence().answered(now);
    if (orphaned) {
      abandon();
    }
    return !orphaned;
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers) {
    long now = kit.ticker().nanos();
    if (!heard(now)) {
      return;
    }
    state = State.RECEIVING;
    streaming = !headers.contains(HttpHeaders.CONTENT_LENGTH);
    int meant = Grpc.effectiveStatus(status, headers);
    step.answered(meant, exchange.reply().trace.ageAt(now));
    boolean failed = pick.isFailure(meant);
    if (failed) {
      stats.health().setUnreachable(false);
    }
    Outcome forBreaker = meant >= 500 ? call.blame(pick.member()) : Outcome.SUCCESS;
    stats.took(now - waitingSince, failed || meant >= 500, now);
    // An ordinary success waits for the body's end. A trial cannot, since a stream may never have
    // one.
    if (failed || pick.kind() != Pick.Kind.ORDINARY) {
      judge(failed ? Outcome.FAILURE : Outcome.SUCCESS);
    }
    if (meant >= 400 && call.retriesAfter(this, new Setback(Setback.Kind.STATUS, meant))) {
      held = new HeldResponse(status, reason, headers, account);
      uploading = false;
    } else if (state != State.ENDED) {
      call.onAnswer(forBreaker);
      relayHead(status, reason, headers);
    }
  }

  @Override
  public void onData(ByteBuf data) {
    boolean room = held != null ? held.add(data) : exchange.reply().write(data);
    if (account.isOverdrawn()) {
      shed();
    } else if (!room && !paused && upstream != null) {
      paused = true;
      pausedAt = kit.ticker().nanos();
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
  @SuppressWarnings(
      "FutureReturnValueIgnored") // However a close ends, there is nothing left to do.
  public void onSwitch(MultiMap headers, Channel instance, Consumer<ChannelHandler> takeOver) {
    long now = kit.ticker().nanos();
    if (!heard(now)) {
      instance.close();
      return;
    }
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
    long now = kit.ticker().nanos();
    if (orphaned) {
      abandon();
    } else if (kind == Break.OVER_BUDGET) {
      shed();
    } else if (kind == Break.HEAD_TOO_LARGE) {
      giveUp(Refusal.HEADERS_TOO_LARGE, describe(cause));
    } else if (exchange.reply().trace.ageAt(now) >= exchange.clientDeadline()) {
      // A gRPC server resets a call at its deadline. A client must not get instances isolated by
      // giving short ones.
      giveUp(ErrorCode.TIMEOUT, "reset at the client's own deadline");
    } else if (!resending && exchange.prepareResend(kind)) {
      resending = true;
      acquire();
    } else if (clientWasSlow
        || (paused ? now - pausedAt : waitsForClient() ? now - sentAt : 0) > SLOW_CLIENT_NANOS) {
      // Instances have timeouts of their own for slow clients.
      giveUp(ErrorCode.UPSTREAM_FAILED, describe(cause) + ", after waiting for the client");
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
      clientWasSlow |= kit.ticker().nanos() - pausedAt > SLOW_CLIENT_NANOS;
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
    Duration silence = kit.limits().bodySilence();
    timeout.set(
        awaitsHead()
            ? call.policy().responseTimeout()
            : paused && STALLED.compareTo(silence) < 0 ? STALLED : silence);
  }

  private boolean awaitsHead() {
    return state == State.AWAITING_HEAD && awaitsAnswer() && !isOpenEnded();
  }

  private void onTimeout() {
    long millis = call.policy().responseTimeout().toMillis();
    if (state == State.CONNECTING && pool.isQueued(this)) {
      giveUp(ErrorCode.TIMEOUT, "all its connections stayed busy for " + millis + " ms");
    } else if (state == State.CONNECTING) {
      countRequest();
      fail(
          Setback.Kind.CONNECT_FAILED, ErrorCode.TIMEOUT, "no connection within " + millis + " ms");
    } else if (orphaned) {
      endWatch();
    } else if (awaitsHead()) {
      requireNonNull(upstream).timedOut();
      fail(Setback.Kind.TIMEOUT, ErrorCode.TIMEOUT, "no response within " + millis + " ms");
    } else {
      onSilence();
    }
  }

  private void endWatch() {
    long now = kit.ticker().nanos();
    watching = false;
    if (stats.health().silence().endWatch(waitingSince)) {
      requireNonNull(upstream).timedOut();
      stats.health().setUnreachable(false);
      stats.health().recordHang(call.policy().responseTimeout(), now);
      end(Outcome.FAILURE);
    }
    abandon();
  }

  private void onSilence() {
    Duration silence = kit.limits().bodySilence();
    long left = paused ? pausedAt + silence.toNanos() - kit.ticker().nanos() : 0;
    if (left > 0 && kit.ledger().isTight()) {
      kit.hits().count(LimitHits.Limit.memory);
      shed();
      return;
    }
    if (left > 0) {
      timeout.set(Duration.ofSeconds(1));
      return;
    }
    kit.hits().count(LimitHits.Limit.bodySilenceSeconds);
    String why = "silent for " + silence.toSeconds() + " s";
    boolean quietStream = state == State.RECEIVING ? streaming : awaitsAnswer();
    if (paused || waitsForClient()) {
      giveUp(ErrorCode.BAD_REQUEST, "the client was " + why);
    } else if (quietStream) {
      giveUp(ErrorCode.TIMEOUT, why);
    } else {
      fail(Setback.Kind.TIMEOUT, ErrorCode.TIMEOUT, why);
    }
  }

  private void shed() {
    giveUp(Refusal.OUT_OF_MEMORY, "the memory budget is spent");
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
    stats.health().setUnreachable(kind == Setback.Kind.CONNECT_FAILED);
    note(code, why);
    Outcome forBreaker = call.blame(pick.member());
    end(Outcome.FAILURE);
    if (held == null && !orphaned && !call.retriesAfter(this, new Setback(kind, 0))) {
      call.fail(code.refusal(), forBreaker, () -> "instance " + pick.member() + ": " + why);
    }
  }

  private void note(ErrorCode code, String why) {
    step.failed(code, why, exchange.reply().trace.ageAt(kit.ticker().nanos()));
  }

  private void giveUp(ErrorCode code, String why) {
    giveUp(code.refusal(), why);
  }

  private void giveUp(Refusal refusal, String why) {
    note(refusal.code(), why);
    end(Outcome.ABANDONED);
    if (held == null && !orphaned) {
      call.fail(refusal, Outcome.ABANDONED, () -> "instance " + pick.member() + ": " + why);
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
    if (glance != null) {
      glance.clear();
    }
    if (watching) {
      stats.health().silence().endWatch(waitingSince);
    }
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
      if (outcome != Outcome.ABANDONED && !orphaned) {
        call.onJudged(pick.member(), outcome == Outcome.FAILURE);
      }
    }
  }

  private static String describe(Throwable cause) {
    return requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
  }
}
