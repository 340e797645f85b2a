package io.waggle.lb.rule;

import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.stream.IntStream;

/** A fixed, repeating order of turns in which each index comes up as often as its weight. */
public interface WeightedSchedule {
  /**
   * A schedule can be made on an event loop, after an isolation or for a retry, so it must be
   * quick.
   */
  int MAX_TABLE_TURNS = 1024;

  int indexAt(long turn);

  /** Makes a schedule for positive weights. */
  static WeightedSchedule of(int[] weights) {
    int divisor = Arrays.stream(weights).reduce(0, (a, b) -> (int) gcd(a, b));
    int[] reduced = Arrays.stream(weights).map(weight -> weight / divisor).toArray();
    long period = Arrays.stream(reduced).asLongStream().sum();
    if (period == reduced.length) {
      return turn -> (int) (turn % period);
    }
    return period <= MAX_TABLE_TURNS ? table(reduced, (int) period) : strided(reduced, period);
  }

  /** The k-th turn of weight w is due at (k + 1/2) / w of the period, which spaces it evenly. */
  private static WeightedSchedule table(int[] weights, int period) {
    int[] taken = new int[weights.length];
    PriorityQueue<Integer> due =
        new PriorityQueue<>(
            Comparator.<Integer>comparingDouble(index -> (taken[index] + 0.5) / weights[index])
                .thenComparing(Comparator.naturalOrder()));
    IntStream.range(0, weights.length).forEach(due::add);
    int[] order = new int[period];
    for (int turn = 0; turn < period; turn++) {
      int index = due.remove();
      order[turn] = index;
      taken[index]++;
      due.add(index);
    }
    return turn -> order[(int) (turn % period)];
  }

  /**
   * For periods too long to tabulate. Steps through the summed weights by the golden ratio of their
   * total, which scatters turns evenly; a step coprime to the total keeps each period exact.
   */
  private static WeightedSchedule strided(int[] weights, long period) {
    long[] ends = Arrays.stream(weights).asLongStream().toArray();
    Arrays.parallelPrefix(ends, Long::sum);
    long step = (long) (period * 0.6180339887498949);
    while (gcd(step, period) != 1) {
      step++;
    }
    long stride = step;
    return turn -> {
      int found = Arrays.binarySearch(ends, multiplyModulo(turn % period, stride, period));
      return found >= 0 ? found + 1 : -found - 1;
    };
  }

  /** In two halves, since the plain product overflows once the modulus passes 2^31. */
  private static long multiplyModulo(long a, long b, long modulus) {
    long high = a * (b >>> 20) % modulus;
    return ((high << 20) + a * (b & 0xFFFFF)) % modulus;
  }

  private static long gcd(long a, long b) {
    return b == 0 ? a : gcd(b, a % b);
  }
}
