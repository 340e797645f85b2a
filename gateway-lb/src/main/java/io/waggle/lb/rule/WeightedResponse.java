package io.waggle.lb.rule;

import static java.util.Objects.requireNonNull;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.time.RandomSource;
import io.waggle.lb.time.Ticker;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** Gives each candidate a share inversely proportional to its recent response time. */
record WeightedResponse(Ticker ticker, RandomSource random) implements Rule {
  /** Nobody counts as more than this much slower than the fastest, so each is still sampled. */
  private static final double MAX_COST_RATIO = 20;

  private static final long REFRESH_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private record Shares(WeightedRandom sampler, long at) {}

  @Override
  public Picker among(List<Candidate> candidates) {
    AtomicReference<Shares> latest =
        new AtomicReference<>(new Shares(sampler(candidates), ticker.nanos()));
    return request -> {
      Shares shares = requireNonNull(latest.get());
      long now = ticker.nanos();
      if (now - shares.at() >= REFRESH_NANOS) {
        shares = new Shares(sampler(candidates), now);
        latest.set(shares);
      }
      return shares.sampler().draw(random);
    };
  }

  private static WeightedRandom sampler(List<Candidate> candidates) {
    double[] millis = candidates.stream().mapToDouble(Candidate::latencyMillis).toArray();
    // One that has not answered yet is taken for average.
    double typical = Arrays.stream(millis).filter(known -> known > 0).average().orElse(1);
    double[] costs = new double[millis.length];
    for (int i = 0; i < costs.length; i++) {
      double own = millis[i] > 0 ? millis[i] : typical;
      costs[i] = LoadMetric.of(own, candidates.get(i).errorShare(), typical);
    }
    double ceiling = MAX_COST_RATIO * Arrays.stream(costs).min().orElseThrow();
    double[] shares = new double[costs.length];
    Arrays.setAll(shares, i -> candidates.get(i).instance().weight() / Math.min(costs[i], ceiling));
    return new WeightedRandom(candidates, shares);
  }
}
