package io.waggle.lb.rule;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

class WeightedScheduleProperties {
  @Property(tries = 200, seed = "20261220")
  void smallWeightsAreExactAndSmooth(
      @ForAll @Size(min = 1, max = 12) List<@IntRange(min = 1, max = 50) Integer> weights) {
    assertExactAndSmooth(weights, weights.size() / 2.0 + 0.5);
  }

  @Property(tries = 20, seed = "20261220")
  void weightsTooLargeForATableAreToo(
      @ForAll @Size(min = 2, max = 5)
          List<@IntRange(min = 40_000, max = 200_000) Integer> weights) {
    assertExactAndSmooth(weights, 100);
  }

  private static void assertExactAndSmooth(List<Integer> weights, double maxLead) {
    WeightedSchedule schedule =
        WeightedSchedule.of(weights.stream().mapToInt(weight -> weight).toArray());
    int period = weights.stream().mapToInt(weight -> weight).sum();
    int[] turns = new int[weights.size()];
    double lead = 0;
    for (int turn = 0; turn < period; turn++) {
      int index = schedule.indexAt(7L * period + turn);
      lead = Math.max(lead, Math.abs(++turns[index] - (turn + 1.0) * weights.get(index) / period));
    }
    assertThat(Arrays.stream(turns).boxed().toList()).isEqualTo(weights);
    assertThat(lead).isLessThanOrEqualTo(maxLead);
  }
}
