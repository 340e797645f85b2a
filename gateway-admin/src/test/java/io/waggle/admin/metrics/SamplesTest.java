package io.waggle.admin.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SamplesTest {
  private final Samples samples = new Samples("");

  private String text() {
    return Stream.generate(() -> samples.nextPiece().toString())
        .takeWhile(piece -> !piece.isEmpty())
        .collect(Collectors.joining());
  }

  @Test
  void labelsAreSortedAndValuesWithTheSameOnesAddUp() {
    Family requests = samples.counter("requests", "Requests", "route", "code");
    requests.add(1, "a", "200");
    requests.add(2, "a", "200");
    samples.gauge("unused", "Has no series");
    samples.gauge("up", "Up").add(1);
    assertThat(text())
        .isEqualTo(
            """
            # HELP waggle_requests_total Requests
            # TYPE waggle_requests_total counter
            waggle_requests_total{code="200",route="a"} 3.0
            # HELP waggle_up Up
            # TYPE waggle_up gauge
            waggle_up 1.0
            """);
  }

  @Test
  void backslashesQuotesAndLineEndsInLabelsAreEscaped() {
    samples.gauge("g", "G", "id").add(1, "a\\b\"c\nd é");
    assertThat(text()).endsWith("\nwaggle_g{id=\"a\\\\b\\\"c\\nd é\"} 1.0\n");
  }

  @Test
  void bucketsAreCumulativeAndEndAtInfinity() {
    double[] bounds = {0.1, 1, Double.POSITIVE_INFINITY};
    samples
        .histogram("seconds", "Time", "route")
        .addEach(
            List.of("a"),
            (route, lines) -> lines.addBuckets(bounds, new long[] {2, 0, 3}, 7.5, route));
    assertThat(text())
        .isEqualTo(
            """
            # HELP waggle_seconds Time
            # TYPE waggle_seconds histogram
            waggle_seconds_bucket{route="a",le="0.1"} 2.0
            waggle_seconds_bucket{route="a",le="1.0"} 2.0
            waggle_seconds_bucket{route="a",le="+Inf"} 5.0
            waggle_seconds_count{route="a"} 5.0
            waggle_seconds_sum{route="a"} 7.5
            """);
  }

  @Test
  void itemsAreReadOnlyAsPiecesAreAskedFor() {
    List<Integer> items = IntStream.range(0, 5000).boxed().toList();
    List<Integer> read = new ArrayList<>();
    samples
        .gauge("g", "G", "id")
        .addEach(
            items,
            (item, lines) -> {
              read.add(item);
              lines.add(item, "i" + item);
            });
    String first = samples.nextPiece().toString();
    assertThat(read).hasSizeBetween(1, 1000);
    assertThat(first + text()).hasLineCount(2 + items.size());
    assertThat(read).isEqualTo(items);
  }
}
