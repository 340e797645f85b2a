package io.waggle.lb.connect;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ResolvConfTest {
  @Test
  void theLastWordCountsAndTheEnvironmentHasIt() {
    String file =
        """
        # options ndots:9
        domain old.test
        search\ta.test. . b.test ; c.test
        options ndots:2
        options rotate ndots:12
        options timeout:1 ndots:x
        """;
    assertThat(ResolvConf.parse(file, Map.of()))
        .isEqualTo(new ResolvConf(List.of("a.test", "b.test"), 12));
    assertThat(ResolvConf.parse(file, Map.of("LOCALDOMAIN", "d.test", "RES_OPTIONS", "ndots:99")))
        .isEqualTo(new ResolvConf(List.of("d.test"), 15));
  }

  @Test
  void theDotsOfANameDecideWhatIsTriedFirst() {
    ResolvConf system = new ResolvConf(List.of("x", "y"), 2);
    assertThat(system.candidates("a.b")).containsExactly("a.b.x", "a.b.y", "a.b");
    assertThat(system.candidates("a.b.c")).containsExactly("a.b.c", "a.b.c.x", "a.b.c.y");
    assertThat(system.candidates("a.")).containsExactly("a.");
  }
}
