package io.waggle.gateway.feature.breaker;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.breaker.Bulkhead;
import io.waggle.lb.breaker.CircuitBreaker;
import io.waggle.lb.time.SlidingWindow;
import java.time.Instant;
import java.util.concurrent.atomic.LongAdder;

/** The live state of one {@code bizkeeper} handler. */
final class Circuit {
  final CircuitBreaker breaker;
  final Bulkhead calls = new Bulkhead();
  final Bulkhead fallbacks = new Bulkhead();
  final LongAdder refusedOpen = new LongAdder();
  final LongAdder refusedFull = new LongAdder();
  final LongAdder fallbackAnswers = new LongAdder();

  /**
   * For display. Routes that share a circuit may differ in their settings, and each passes its own.
   */
  volatile BizkeeperPolicy policy;

  Circuit(CircuitBreaker breaker, BizkeeperPolicy policy) {
    this.breaker = breaker;
    this.policy = policy;
  }

  JsonObject toJson() {
    return toJson(policy);
  }

  JsonObject toJson(BizkeeperPolicy under) {
    SlidingWindow.Counts counts = breaker.counts();
    return new JsonObject()
        .put("name", under.name())
        .put("state", breaker.state(under.breaker()).name())
        .put("mode", under.breaker().mode().name())
        .put("nextProbe", breaker.nextProbe(under.breaker()).map(Instant::toString).orElse(null))
        .put("requests", counts.total())
        .put("failures", counts.marked())
        .put("inFlight", calls.inFlight())
        .put("maxConcurrentRequests", under.maxConcurrent())
        .put("refusedOpen", refusedOpen.sum())
        .put("refusedFull", refusedFull.sum())
        .put("fallback", under.fallback().name())
        .put("fallbacks", fallbackAnswers.sum());
  }
}
