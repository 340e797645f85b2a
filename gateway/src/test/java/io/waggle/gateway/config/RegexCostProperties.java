package io.waggle.gateway.config;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class RegexCostProperties {
  @Provide
  Arbitrary<String> regexes() {
    String parts =
        "a ( ) ) () (?: (?i) | * ? {7} {7} {2,9} {3,} {0} \\Q \\E \\Q\\E [ ] [(] [[:alpha:])] \\("
            + " ^";
    return Arbitraries.of(parts.split(" ")).list().ofMaxSize(10).map(all -> String.join("", all));
  }

  @Property(tries = 20_000, seed = "1", maxDiscardRatio = 50)
  void noProgramIsLongerThanItsEstimate(@ForAll("regexes") String regex) {
    int size = programSizeOf(regex);
    Assume.that(size > 0);
    // Every program has a few instructions of its own.
    assertThat(RegexCost.stepsOf(regex) + 3).isGreaterThanOrEqualTo(size);
  }

  private static int programSizeOf(String regex) {
    try {
      return Pattern.compile(regex).programSize();
    } catch (PatternSyntaxException malformed) {
      return 0;
    }
  }
}
