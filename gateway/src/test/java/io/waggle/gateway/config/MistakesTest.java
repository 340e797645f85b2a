package io.waggle.gateway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.document.Document;
import io.waggle.gateway.feature.Features;
import io.waggle.gateway.testing.Configs;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class MistakesTest {
  /** Each case is a file, a line of dashes, and the start of each message that it must give. */
  static Stream<Arguments> cases() throws IOException {
    try (InputStream in = MistakesTest.class.getResourceAsStream("mistakes.txt")) {
      return Stream.of(new String(in.readAllBytes(), UTF_8).split("(?m)^=== "))
          .skip(1)
          .map(text -> text.split("(?m)\n-----\n|(?<=\\A.{1,200})\n", 3))
          .map(parts -> Arguments.of(parts[0], parts[1], parts[2].strip().lines().toList()));
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("cases")
  void aMistakeGivesItsLineAndTheCure(String name, String file, List<String> expected) {
    ConfigLoader.Loaded loaded = Configs.load(file);
    assertThat(Configs.lines(loaded))
        .zipSatisfy(expected, (line, start) -> assertThat(line).startsWith("a.yaml" + start));
    assertThat(loaded.config() == null)
        .isEqualTo(expected.stream().anyMatch(line -> line.contains(" error: ")));
  }

  @Test
  void eachFileIsBlamedForItsOwnLines() {
    assertThat(Configs.problems("gateway.eventLoops: 0", "\nroutes: [", ""))
        .extracting(line -> line.substring(0, line.indexOf(" error")))
        .containsExactlyInAnyOrder("a.yaml:1:", "b.yaml:2:", "c.yaml:");
  }

  @Test
  void jsonMistakesHaveLinesToo() {
    ConfigLoader loader = new ConfigLoader(Features::all, Map.of(), Map.of());
    assertThat(
            Configs.lines(
                loader.load(List.of(Document.of("a.json", "{\"routes\": [],\n\"routes\": []}")))))
        .containsExactly(
            "a.json:2: error: routes: duplicate key, also set at a.json:1; keep only one");
    assertThat(Configs.lines(loader.load(List.of(Document.of("a.json", "{\n\"routes\"：[]}")))))
        .singleElement()
        .asString()
        .startsWith("a.json:2: error: not valid JSON: found a full-width colon");
  }

  @Test
  void depthIsLimitedHoweverItIsReached() {
    assertThat(Configs.problems("x-a: " + "[".repeat(63) + "]".repeat(63))).isEmpty();
    String throughAliases =
        "x-0: &a0 []\n"
            + IntStream.range(1, 70)
                .mapToObj(i -> "x-%d: &a%d [*a%d]\n".formatted(i, i, i - 1))
                .collect(Collectors.joining());
    for (String file :
        List.of(
            "x-a: " + "[".repeat(64) + "]".repeat(64),
            "{\"a\":".repeat(100_000),
            "a.".repeat(64) + "a: 1",
            throughAliases)) {
      assertThat(Configs.problems(file))
          .singleElement()
          .asString()
          .contains("the depth limit is 64");
    }
  }

  @Test
  void expansionIsLimited() {
    String aliases =
        "x-0: &a0 [a, a]\n"
            + IntStream.range(1, 40)
                .mapToObj(i -> "x-%d: &a%d [*a%d, *a%3$d]\n".formatted(i, i, i - 1))
                .collect(Collectors.joining());
    assertThat(Configs.problems(aliases))
        .singleElement()
        .asString()
        .contains("aliases expand past the limit");
    String placeholders =
        "x-0: aa\n"
            + IntStream.range(1, 30)
                .mapToObj(i -> "x-%d: ${x-%d}${x-%2$d}\n".formatted(i, i - 1))
                .collect(Collectors.joining());
    assertThat(Configs.problems(placeholders + "APPLICATION_ID: ${x-29}"))
        .singleElement()
        .asString()
        .contains("placeholders expand past the limit");
  }
}
