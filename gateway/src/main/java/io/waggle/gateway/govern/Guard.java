package io.waggle.gateway.govern;

import io.waggle.gateway.problem.ErrorCode;
import io.waggle.lb.breaker.CircuitBreaker;
import io.waggle.lb.member.Outcome;

/** A {@code bizkeeper} handler: breaker, bulkhead, deadline and fallback. */
public final class Guard implements Gate {
  private final GuardPolicy policy;
  private final Circuit circuit;

  Guard(GuardPolicy policy, Circuit circuit) {
    this.policy = policy;
    this.circuit = circuit;
  }

  public GuardPolicy policy() {
    return policy;
  }

  @Override
  public Verdict admit(Requester request) {
    CircuitBreaker.Phase ticket = circuit.breaker.admit(policy.breaker());
    if (ticket == null) {
      circuit.refusedOpen.increment();
      return new Verdict.Refuse(ErrorCode.CIRCUIT_OPEN.refusal(), this);
    }
    if (!circuit.calls.enter(policy.maxConcurrent())) {
      circuit.breaker.record(ticket, Outcome.ABANDONED, policy.breaker());
      circuit.refusedFull.increment();
      return new Verdict.Refuse(ErrorCode.OVERLOADED.refusal(), this);
    }
    return new Permit(ticket);
  }

  @Override
  public Outlook preview(Requester request) {
    boolean full = circuit.calls.inside() >= policy.maxConcurrent();
    return new Outlook(
        "breakers",
        circuit.toJson(policy),
        !circuit.breaker.wouldAdmit(policy.breaker())
            ? ErrorCode.CIRCUIT_OPEN
            : full ? ErrorCode.OVERLOADED : null);
  }

  /**
   * Says whether there was a place for a fallback, which must then be given back by {@link
   * #endFallback}.
   */
  public boolean beginFallback() {
    boolean entered = circuit.fallbacks.enter(policy.maxFallbacks());
    if (entered) {
      circuit.fallbackAnswers.increment();
    }
    return entered;
  }

  public void endFallback() {
    circuit.fallbacks.leave();
  }

  /** One request's place in the bulkhead, and its say in the breaker. For one thread. */
  public final class Permit implements Verdict {
    private final CircuitBreaker.Phase ticket;
    private boolean judged;
    private boolean released;

    private Permit(CircuitBreaker.Phase ticket) {
      this.ticket = ticket;
    }

    public Guard guard() {
      return Guard.this;
    }

    /** Whether all other requests are refused until this one has its result. */
    public boolean isProbe() {
      return !judged && ticket.isProbe();
    }

    public void yieldProbe() {
      circuit.breaker.yieldProbe(ticket);
    }

    /** Only the first call counts. */
    public void judge(Outcome outcome) {
      if (!judged) {
        judged = true;
        circuit.breaker.record(ticket, outcome, policy.breaker());
      }
    }

    /** Only the first call counts. */
    public void release() {
      judge(Outcome.ABANDONED);
      if (!released) {
        released = true;
        circuit.calls.leave();
      }
    }
  }
}
