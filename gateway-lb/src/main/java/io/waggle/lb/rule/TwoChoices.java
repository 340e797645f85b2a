package io.waggle.lb.rule;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.time.RandomSource;
import java.util.List;
import java.util.function.BiPredicate;

/** Draws two different candidates, and takes the first unless the second is better. */
record TwoChoices(RandomSource random, BiPredicate<Candidate, Candidate> isBetter) implements Rule {

  static TwoChoices leastRequest(RandomSource random) {
    return new TwoChoices(random, (one, other) -> one.inFlight() < other.inFlight());
  }

  static TwoChoices peakEwma(RandomSource random) {
    return new TwoChoices(
        random,
        (one, other) -> {
          double oneMillis = one.peakLatencyMillis();
          double otherMillis = other.peakLatencyMillis();
          return load(one, oneMillis, otherMillis) < load(other, otherMillis, oneMillis);
        });
  }

  /**
   * One that has not answered yet is taken to be a little faster than the other, so that it gets
   * tried.
   */
  private static double load(Candidate candidate, double millis, double peerMillis) {
    double known = millis > 0 ? millis : peerMillis > 0 ? 0.9 * peerMillis : 1;
    return LoadMetric.of(known, candidate.errorShare(), peerMillis) * (candidate.inFlight() + 1);
  }

  @Override
  public Picker among(List<Candidate> candidates) {
    if (candidates.size() == 1) {
      return request -> candidates.get(0);
    }
    WeightedRandom sampler = WeightedRandom.byWeight(candidates);
    return request -> {
      int index = sampler.drawIndex(random);
      Candidate first = candidates.get(index);
      Candidate second = candidates.get(sampler.drawIndexBesides(index, random));
      return isBetter.test(second, first) ? second : first;
    };
  }
}
