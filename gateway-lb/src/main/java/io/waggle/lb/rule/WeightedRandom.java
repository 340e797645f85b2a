package io.waggle.lb.rule;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.time.RandomSource;
import java.util.Arrays;
import java.util.List;

/** Draws candidates at random, each in proportion to its share. */
final class WeightedRandom {
  private final List<Candidate> candidates;
  private final double[] ends;
  private final boolean even;

  WeightedRandom(List<Candidate> candidates, double[] shares) {
    this.candidates = candidates;
    even = Arrays.stream(shares).allMatch(share -> share == shares[0]);
    ends = shares.clone();
    for (int i = 1; i < ends.length; i++) {
      ends[i] += ends[i - 1];
    }
  }

  static WeightedRandom byWeight(List<Candidate> candidates) {
    return new WeightedRandom(
        candidates,
        candidates.stream().mapToDouble(candidate -> candidate.instance().weight()).toArray());
  }

  Candidate draw(RandomSource random) {
    return candidates.get(drawIndex(random));
  }

  int drawIndex(RandomSource random) {
    return indexAt(random.next() * ends[ends.length - 1]);
  }

  /** Draws among all but one, of at least two. */
  int drawIndexBesides(int taken, RandomSource random) {
    double start = taken == 0 ? 0 : ends[taken - 1];
    double gap = ends[taken] - start;
    double point = random.next() * (ends[ends.length - 1] - gap);
    return indexAt(point < start ? point : point + gap);
  }

  private int indexAt(double point) {
    if (even) {
      return Math.min(ends.length - 1, (int) (point / ends[0]));
    }
    int found = Arrays.binarySearch(ends, point);
    return Math.min(ends.length - 1, found >= 0 ? found + 1 : -found - 1);
  }
}
