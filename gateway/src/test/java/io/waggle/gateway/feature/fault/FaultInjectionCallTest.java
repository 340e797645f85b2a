package io.waggle.gateway.feature.fault;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.call.Call;
import io.waggle.gateway.call.CallFixture;
import org.junit.jupiter.api.Test;

class FaultInjectionCallTest {
  private final CallFixture fixture =
      new CallFixture(
          "servicecomb.governance.Consumer._global.policy.fault.protocols.rest.delay.fixedDelay:"
              + " 60000");

  @Test
  void theCallStartsAfterTheDelayUnlessItsClientHasLeft() {
    fixture.start();
    fixture.start().cancel(Call.Cancellation.CLIENT_GONE);
    fixture.advance(59_999);
    assertThat(fixture.calls).isEmpty();
    fixture.advance(5);
    assertThat(fixture.calls).hasSize(1);
    fixture.last().answer(200, "late");
    assertThat(fixture.heard).containsExactly("head 200", "late", "end");
    fixture.assertNothingIsHeld();
  }
}
