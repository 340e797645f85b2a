package io.waggle.gateway.govern;

import static java.util.Objects.requireNonNull;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.lb.limit.Allowance;
import io.waggle.lb.limit.ClientCounters;
import io.waggle.lb.limit.Rate;
import io.waggle.lb.limit.RateCounter;
import io.waggle.lb.limit.SharedLimits;
import io.waggle.lb.memory.ClientTable;
import io.waggle.lb.time.Ticker;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * One limit's counters: a single one, or one for each client. With Redis they decide only while it
 * is away.
 */
public final class Limiter {
  private final String name;
  private final Ticker ticker;
  private final ClientCounters clientCounters;
  private final @Nullable SharedLimits shared;
  private final RateCounter single = new RateCounter();
  private final @Nullable Allowance singleAllowance;
  private final LongAdder admitted = new LongAdder();
  private final LongAdder refused = new LongAdder();
  private volatile Rate rate;

  Limiter(String name, Rate rate, GovernanceState state) {
    this.name = name;
    this.rate = rate;
    this.ticker = state.ticker;
    this.clientCounters = state.clientCounters;
    this.shared = state.shared;
    this.singleAllowance = shared == null ? null : shared.allowance(rate.strategy() + ":" + name);
  }

  /** Returns the tables in which all limits count their clients. */
  public static List<ClientTable<?>> clientTablesOf(GovernanceState state) {
    return state.shared == null
        ? List.of(state.clientCounters.table())
        : List.of(state.clientCounters.table(), state.shared.table());
  }

  void setRate(Rate next) {
    rate = next;
  }

  /** Takes a permit for a client, or with the empty name from the single counter. */
  Verdict admit(String client) {
    RateCounter counter = client.isEmpty() ? single : clientCounters.of(keyOf(client));
    if (shared == null || !shared.isUp()) {
      return alone(counter);
    }
    Allowance allowance =
        client.isEmpty() ? requireNonNull(singleAllowance) : shared.ofClient(keyOf(client));
    long wait = allowance.take(rate, ticker.nanos());
    return wait != Allowance.UNKNOWN
        ? together(wait, counter)
        : new Verdict.Pending(
            allowance
                .await(rate)
                .map(later -> together(later, counter))
                .otherwise(away -> alone(counter)));
  }

  Gate.Outlook preview(String client) {
    long now = ticker.nanos();
    boolean spent;
    if (shared != null && shared.isUp()) {
      spent =
          (client.isEmpty()
                  ? Optional.ofNullable(singleAllowance)
                  : shared.peekClient(keyOf(client)))
              .map(found -> found.isSpent(now))
              .orElse(false);
    } else {
      spent =
          (client.isEmpty() ? Optional.of(single) : clientCounters.peek(keyOf(client)))
              .map(found -> found.peek(rate, now) > 0)
              .orElse(false);
    }
    return new Gate.Outlook(
        "limits", toJson().put("spent", spent), spent ? ErrorCode.RATE_LIMITED : null);
  }

  public JsonObject toJson() {
    Rate current = rate;
    JsonObject json =
        JsonObject.of(
            "name",
            name,
            "limit",
            current.limit(),
            "perSeconds",
            current.period().toSeconds(),
            "strategy",
            current.strategy().name(),
            "admitted",
            admitted.sum(),
            "refused",
            refused.sum(),
            "sharing",
            shared == null ? "local" : shared.isUp() ? "shared" : "degraded");
    return current.strategy() == Rate.Strategy.TokenBucket
        ? json.put("bucket", current.bucket())
        : json;
  }

  private Verdict alone(RateCounter counter) {
    return verdict(counter.acquire(rate, ticker.nanos()));
  }

  /** The gateway's own counter keeps up, so that losing Redis does not start the period afresh. */
  private Verdict together(long waitNanos, RateCounter counter) {
    if (waitNanos == 0) {
      counter.acquire(rate, ticker.nanos());
    }
    return verdict(waitNanos);
  }

  private Verdict verdict(long waitNanos) {
    if (waitNanos == 0) {
      admitted.increment();
      return Verdict.PASS;
    }
    refused.increment();
    long seconds = 1 + TimeUnit.NANOSECONDS.toSeconds(waitNanos - 1);
    return new Verdict.Refuse(
        ErrorCode.RATE_LIMITED.refusal().withHeader("Retry-After", String.valueOf(seconds)), null);
  }

  private String keyOf(String client) {
    return name + '\n' + rate.strategy() + '\n' + client;
  }
}
