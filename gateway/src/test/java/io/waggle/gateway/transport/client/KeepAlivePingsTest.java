package io.waggle.gateway.transport.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class KeepAlivePingsTest {
  private static final long SECOND = 1_000_000_000;
  private final KeepAlivePings liveness = new KeepAlivePings(0);

  /** Returns the seconds at which a server that answers only PINGs is sent one. */
  private List<Integer> pings(boolean busy) {
    List<Integer> seconds = new ArrayList<>();
    for (int second = 1; second < 700; second++) {
      if (liveness.check(busy, second * SECOND) == KeepAlivePings.Step.PING) {
        seconds.add(second);
        liveness.heard(second * SECOND);
      }
    }
    return seconds;
  }

  @Test
  void aQuietStreamGetsNoMorePingsThanAGrpcServerTakes() {
    assertThat(pings(true)).containsExactly(2, 12, 42, 352, 662);
    assertThat(liveness.afterTimeout(700 * SECOND)).isEqualTo(KeepAlivePings.Step.RETIRE);
  }

  @Test
  void anIdleConnectionGetsOne() {
    assertThat(pings(false)).containsExactly(10);
  }

  @Test
  void anUnansweredPingRetiresTheConnectionAndLaterClosesIt() {
    assertThat(Stream.of(2, 3, 21, 22).map(second -> liveness.check(true, second * SECOND)))
        .containsExactly(
            KeepAlivePings.Step.PING,
            KeepAlivePings.Step.RETIRE,
            KeepAlivePings.Step.RETIRE,
            KeepAlivePings.Step.CLOSE);
  }
}
