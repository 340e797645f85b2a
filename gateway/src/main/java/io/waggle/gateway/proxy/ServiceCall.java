package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.vertx.core.MultiMap;
import io.waggle.gateway.govern.Guard;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Timeouts;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.route.CallPolicy;
import io.waggle.gateway.upstream.InstancePool;
import io.waggle.lb.extension.Setback;
import io.waggle.lb.instance.InstanceStatus;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Member;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.retry.Retries;
import io.waggle.lb.retry.RetryPolicy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A request's call to one service: its gates, and then attempts until one counts. */
final class ServiceCall {
  /** How many other instances are asked for a free connection, before a request queues. */
  private static final int MAX_DETOURS = 8;

  private final Exchange exchange;
  private final EventLoopKit kit;
  private final LiveCall live;
  private final RetryPolicy retryPolicy;
  private final ClientRequest request;
  private final @Nullable Admission admission;
  private final @Nullable SignedIn signedIn;
  private @Nullable Attempt attempt;

  /** An earlier attempt whose response is the client's if no later one brings another. */
  private @Nullable Attempt answered;

  private @Nullable Retries retries;
  private Timeouts.@Nullable Timeout backOff;
  private Retries.@Nullable Decision lastDecision;
  private boolean closed;

  /** Makes a call. {@code outer} is what a fallback's call has left of the one that failed. */
  ServiceCall(
      Exchange exchange,
      EventLoopKit kit,
      LiveCall live,
      ClientRequest request,
      @Nullable Admission outer) {
    this.exchange = exchange;
    this.kit = kit;
    this.live = live;
    this.retryPolicy = live.policy().retry();
    this.request = request;
    this.signedIn =
        SignedIn.of(
            exchange.reply().client.channel(),
            exchange.reply().request.headers(),
            live.policy().target().service());
    this.admission =
        outer != null
            ? outer.continuedBy(this, live.gates())
            : live.gates().isEmpty() ? null : new Admission(this, kit, live.gates(), request);
  }

  void start() {
    if (admission == null) {
      onAdmitted();
    } else {
      admission.proceed();
    }
  }

  void onAdmitted() {
    if (!exchange.admitTo(live.policy().target().service())) {
      conclude(Refusal.OUT_OF_MEMORY, Outcome.ABANDONED, () -> "the memory budget is spent");
      return;
    }
    if (retryPolicy.enabled()) {
      live.balancer().service().retryBudget().onRequest(kit.ticker().nanos());
    }
    attempt(this::pickFirst);
  }

  void onRefused(Refusal refusal) {
    boolean injected = refusal.code() == ErrorCode.FAULT_INJECTED && refusal.status() >= 500;
    conclude(
        refusal, injected ? Outcome.FAILURE : Outcome.ABANDONED, () -> "refused by the gateway");
  }

  void onDeadline(Duration deadline, Guard.Permit of) {
    // Clients that stall their uploads must not open the circuit for everybody.
    Outcome outcome =
        attempt != null && attempt.waitsForClient() ? Outcome.ABANDONED : Outcome.FAILURE;
    of.judge(outcome);
    if (attempt != null) {
      // A retry has had only what was left of the time, so it is not held to account for it.
      attempt.cutShort(retries == null);
    }
    fail(
        ErrorCode.TIMEOUT.refusal(),
        outcome,
        () -> "no response within the deadline of " + deadline.toMillis() + " ms");
  }

  private void attempt(Supplier<@Nullable Pick> picker) {
    try {
      Pick pick = picker.get();
      if (pick == null) {
        fail(
            ErrorCode.NO_INSTANCE.refusal(),
            retries == null ? Outcome.ABANDONED : Outcome.FAILURE,
            this::whyNoInstance);
        return;
      }
      InstancePool pool = poolOf(pick);
      Pick other = pool.hasRoom() ? null : detour(pick, !pool.hasRoomInQueue());
      if (other != null) {
        kit.hits().count(LimitHits.Limit.connectionsPerInstance);
        pick.judge(Outcome.ABANDONED, kit.ticker().nanos());
        start(other, poolOf(other));
      } else {
        start(pick, pool);
      }
    } catch (ExtensionException e) {
      exchange.failExtension(e);
    }
  }

  private void start(Pick pick, InstancePool pool) {
    if (signedIn != null) {
      signedIn.keepTo(live.balancer(), pick.member());
    }
    attempt = new Attempt(this, exchange, kit, pick, pool);
    attempt.start();
    makeWay();
  }

  private InstancePool poolOf(Pick pick) {
    return kit.pools()
        .of(
            live.balancer().service(),
            pick.member(),
            exchange.asksForUpgrade(),
            signedIn == null ? null : exchange.reply().client.channel());
  }

  private @Nullable Pick pickFirst() {
    Pick kept = signedIn == null ? null : signedIn.pick(live.balancer());
    return kept != null ? kept : live.balancer().pick(request);
  }

  private @Nullable Pick pickForRetry(@Nullable Member same) {
    Pick again = same == null ? null : live.balancer().pickSame(same);
    return again != null
        ? again
        : live.balancer().pickAgain(request, requireNonNull(retries).tried());
  }

  private @Nullable Pick pickUntried(List<InstanceStats> tried) {
    Pick pick = live.balancer().pickAgain(request, tried);
    return pick == null || tried.contains(pick.member().stats()) ? null : pick;
  }

  /**
   * Returns another instance with a free connection, or failing that, if asked, a place in its
   * queue.
   */
  private @Nullable Pick detour(Pick full, boolean orQueue) {
    if (signedIn != null || live.balancer().service().members().size() == 1) {
      return null;
    }
    List<InstanceStats> passed = new ArrayList<>(retries == null ? List.of() : retries.tried());
    passed.add(full.member().stats());
    Pick queue = null;
    for (int i = 0; i < MAX_DETOURS; i++) {
      Pick other = pickUntried(passed);
      if (other == null) {
        break;
      }
      InstancePool pool = poolOf(other);
      if (pool.hasRoom()) {
        return other;
      }
      queue = queue == null && orQueue && pool.hasRoomInQueue() ? other : queue;
      passed.add(other.member().stats());
    }
    return queue;
  }

  /** Takes a request out of a queue that does not move, if another instance has room by now. */
  void leaveQueue(Attempt stuck) {
    try {
      Pick other = detour(stuck.pick(), false);
      if (other != null) {
        stuck.abandon();
        start(other, poolOf(other));
      }
    } catch (ExtensionException e) {
      exchange.failExtension(e);
    }
  }

  /** Gives a held response up if the retry is waiting for its very connection. */
  void makeWay() {
    if (answered != null && attempt != null && answered.blocks(attempt)) {
      dropAnswered();
    }
  }

  private String whyNoInstance() {
    try {
      return live.balancer().explain(request).whyNone();
    } catch (ExtensionException e) {
      return String.valueOf(e.getMessage());
    }
  }

  /** Decides what follows a setback, and if that is a retry, sees to it. */
  boolean retriesAfter(Attempt failed, Setback setback) {
    boolean failsOver = retryPolicy.failsOver() && setback.kind() == Setback.Kind.CONNECT_FAILED;
    if (!(retryPolicy.enabled() || failsOver) || closed || exchange.reply().committed()) {
      return false;
    }
    if (retries == null) {
      retries = new Retries(retryPolicy, live.balancer().service().retryBudget());
    }
    Pick untried = null;
    try {
      lastDecision =
          retries.after(
              setback, failed.pick(), request, exchange.replayable(), kit.ticker().nanos());
      if (failsOver && lastDecision.retries()) {
        untried = pickUntried(retries.tried());
        lastDecision = untried == null ? Retries.Decision.NO_OTHER_INSTANCE : lastDecision;
      }
    } catch (ExtensionException e) {
      exchange.failExtension(e);
      return false;
    }
    failed.step().followedBy(lastDecision);
    if (!lastDecision.retries()) {
      return false;
    }
    if (setback.kind() == Setback.Kind.STATUS) {
      dropAnswered();
      answered = failed;
    }
    Pick chosen = untried;
    Member same = lastDecision == Retries.Decision.SAME_INSTANCE ? failed.pick().member() : null;
    scheduleRetry(
        failsOver ? () -> chosen : () -> pickForRetry(same), retries.backOffMillis(kit.chance()));
    return true;
  }

  /**
   * Even without a wait the retry is a task of its own, so that the failed attempt can free its
   * connection.
   */
  private void scheduleRetry(Supplier<@Nullable Pick> picker, long waitMillis) {
    attempt = null;
    request.markRetry();
    exchange.rewindForRetry();
    Runnable next =
        () -> {
          if (!closed && attempt == null) {
            attempt(picker);
          }
        };
    if (waitMillis == 0) {
      kit.context().runOnContext(ignored -> next.run());
    } else {
      backOff = kit.timeouts().create(next);
      backOff.set(Duration.ofMillis(waitMillis));
    }
  }

  void onResponse(Member member, MultiMap headers) {
    live.balancer().onResponse(request, member, headers, exchange.secure());
  }

  void onJudged(Member member, boolean failed) {
    try {
      live.balancer().rule().onResult(request, member, failed);
    } catch (ExtensionException e) {
      exchange.log(ErrorCode.INTERNAL, e::getMessage);
    }
  }

  /** Whether a request that may have been processed may be sent again. */
  boolean mayGoTwice() {
    return Retries.isIdempotent(request.method())
        || (retryPolicy.enabled() && retryPolicy.nonIdempotent());
  }

  CallPolicy policy() {
    return live.policy();
  }

  /** Settles on a response. */
  void onAnswer(Outcome outcome) {
    dropAnswered();
    judge(outcome);
  }

  /** Tells the breakers that are still waiting how the request went. */
  void judge(Outcome outcome) {
    if (admission != null) {
      admission.judge(outcome);
    }
  }

  /**
   * Returns how a breaker should count an instance's failure. Fast failures come back first, so
   * those that an instance sends after its isolation could open the circuit although the others are
   * well.
   */
  Outcome blame(Member member) {
    boolean excused =
        admission != null
            && member.isolation() != null
            && live.balancer().service().members().stream()
                .anyMatch(
                    other ->
                        other.isolation() == null
                            && other.instance().status() == InstanceStatus.UP);
    return excused ? Outcome.ABANDONED : Outcome.FAILURE;
  }

  void fail(Refusal refusal, Outcome outcome, Supplier<String> why) {
    Retries.Decision decision = lastDecision;
    conclude(
        refusal,
        outcome,
        () ->
            why.get() + (decision == null || decision.retries() ? "" : "; no retry: " + decision));
  }

  /**
   * Ends with an earlier attempt's response if there is one, and else with a fallback or the error.
   */
  private void conclude(Refusal refusal, Outcome outcome, Supplier<String> why) {
    if (closed) {
      return;
    }
    exchange.log(refusal.code(), why);
    boolean unanswerable = refusal.code().callsForFallback();
    if (unanswerable && answered != null && answered.holdsResponse()) {
      judge(outcome);
      attempt = answered;
      answered = null;
      attempt.release();
    } else {
      stopAttempts();
      exchange.onCallFailed(
          refusal,
          outcome,
          unanswerable && admission != null ? admission.guardWithFallback() : Optional.empty());
    }
  }

  /** Ends the call for a guard that falls back, and returns what the guards outside it hold. */
  Admission unwindTo(Guard fallingBack, Outcome outcome) {
    requireNonNull(admission).unwindTo(fallingBack, outcome);
    return admission;
  }

  /** Lets the attempt live on without its client, if that may show an instance to hang. */
  void onClientGone() {
    if (attempt != null && attempt.outlivesClient()) {
      attempt = null;
    }
  }

  boolean holdsProbe() {
    return admission != null && admission.holdsProbe();
  }

  void yieldProbes() {
    if (admission != null) {
      admission.yieldProbes();
    }
  }

  /** Lets the current attempt live on as a tunnel. */
  void detach() {
    attempt = null;
  }

  /** Releases all that the call holds. */
  void close() {
    stopAttempts();
    if (admission != null) {
      admission.release();
    }
  }

  private void stopAttempts() {
    closed = true;
    if (attempt != null) {
      attempt.abandon();
    }
    dropAnswered();
    if (backOff != null) {
      backOff.clear();
    }
  }

  private void dropAnswered() {
    if (answered != null) {
      answered.abandon();
      answered = null;
    }
  }
}
