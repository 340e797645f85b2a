package io.waggle.gateway.proxy;

import io.waggle.gateway.govern.Fallback;
import io.waggle.gateway.govern.Gate;
import io.waggle.gateway.govern.Guard;
import io.waggle.gateway.govern.Requester;
import io.waggle.gateway.govern.Verdict;
import io.waggle.gateway.net.Timeouts;
import io.waggle.lb.member.Outcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a call through its gates, in order, and holds what they grant until it is released. The
 * guards outside one that falls back stay in force for its fallback.
 */
final class Admission {
  private final EventLoopKit kit;
  private final Requester request;

  /** Outermost first. */
  private final List<Granted> granted = new ArrayList<>(2);

  private ServiceCall call;
  private List<Gate> gates;
  private Timeouts.@Nullable Timeout delay;
  private @Nullable Guard refusedBy;
  private int next;
  private boolean released;

  private record Granted(Guard.Permit permit, Timeouts.@Nullable Timeout deadline) {
    void judge(Outcome outcome) {
      if (deadline != null) {
        deadline.clear();
      }
      permit.judge(outcome);
    }
  }

  Admission(ServiceCall call, EventLoopKit kit, List<Gate> gates, Requester request) {
    this.call = call;
    this.kit = kit;
    this.gates = gates;
    this.request = request;
  }

  /** Goes on through the gates. The call hears when it has passed them all, or is refused. */
  void proceed() {
    while (!released && next < gates.size()) {
      if (!passes(gates.get(next++).admit(request))) {
        return;
      }
    }
    if (!released) {
      call.onAdmitted();
    }
  }

  private boolean passes(Verdict verdict) {
    if (verdict instanceof Guard.Permit permit) {
      Duration deadline = permit.guard().policy().deadline();
      granted.add(
          new Granted(
              permit,
              deadline.isZero() ? null : after(deadline, () -> call.onDeadline(deadline, permit))));
    } else if (verdict instanceof Verdict.Refuse refuse) {
      refusedBy = refuse.by();
      call.onRefused(refuse.refusal());
    } else if (verdict instanceof Verdict.Delay wait) {
      delay = after(wait.length(), this::proceed);
    } else if (verdict instanceof Verdict.Pending pending) {
      ServiceCall asking = call;
      pending
          .verdict()
          .onSuccess(later -> kit.context().runOnContext(ignored -> resume(asking, later)));
    }
    return verdict instanceof Verdict.Pass || verdict instanceof Guard.Permit;
  }

  private void resume(ServiceCall asking, Verdict verdict) {
    if (!released && asking.equals(call) && passes(verdict)) {
      proceed();
    }
  }

  private Timeouts.Timeout after(Duration length, Runnable action) {
    Timeouts.Timeout timer = kit.timeouts().create(action);
    timer.set(length);
    return timer;
  }

  /**
   * Tells the breakers how the call went, which also ends its deadlines. Only the first verdict
   * counts.
   */
  void judge(Outcome outcome) {
    granted.forEach(each -> each.judge(outcome));
  }

  boolean holdsProbe() {
    return granted.stream().anyMatch(each -> each.permit().isProbe());
  }

  void yieldProbes() {
    granted.forEach(each -> each.permit().yieldProbe());
  }

  /** Judges and releases the guard that falls back, and those inside it. */
  void unwindTo(Guard fallingBack, Outcome outcome) {
    releaseFrom(
        (int)
            granted.stream().takeWhile(each -> !each.permit().guard().equals(fallingBack)).count(),
        outcome);
  }

  /** Goes on with the call that a fallback makes, and its gates. */
  Admission continuedBy(ServiceCall forward, List<Gate> itsGates) {
    call = forward;
    gates = itsGates;
    next = 0;
    refusedBy = null;
    return this;
  }

  void release() {
    released = true;
    releaseFrom(0, Outcome.ABANDONED);
  }

  private void releaseFrom(int outermost, Outcome outcome) {
    if (delay != null) {
      delay.clear();
    }
    while (granted.size() > outermost) {
      Granted innermost = granted.remove(granted.size() - 1);
      innermost.judge(outcome);
      innermost.permit().release();
    }
  }

  /** Returns the innermost guard that the call has reached and that has a fallback. */
  Optional<Guard> guardWithFallback() {
    return Stream.concat(
            granted.stream().map(each -> each.permit().guard()), Stream.ofNullable(refusedBy))
        .filter(guard -> !(guard.policy().fallback() instanceof Fallback.None))
        .reduce((outer, inner) -> inner);
  }
}
