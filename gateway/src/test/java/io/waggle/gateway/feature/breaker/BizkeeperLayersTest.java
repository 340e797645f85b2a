package io.waggle.gateway.feature.breaker;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.call.Call;
import io.waggle.gateway.call.CallFixture;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.lb.extension.Setback;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** {@link CircuitBreakerCall} and {@link FallbackCall}, over fake calls. */
class BizkeeperLayersTest {
  private CallFixture fixture;

  @AfterEach
  void nothingIsLeft() {
    fixture.assertNothingIsHeld();
  }

  @Test
  void anOpenCircuitLetsOneProbeThroughAfterItsSleep() {
    fixture =
        new CallFixture(
            "servicecomb.circuitBreaker: {requestVolumeThreshold: 2, sleepWindowInMilliseconds:"
                + " 60000}");
    for (int i = 0; i < 2; i++) {
      fixture.start();
      fixture.last().answer(500, "");
    }
    fixture.heard.clear();
    fixture.advance(59_000);
    fixture.start();
    fixture.advance(1001);
    fixture.start();
    fixture.start();
    assertThat(fixture.heard).containsExactly("circuit_open", "circuit_open");
    fixture.last().answer(200, "");
    fixture.start();
    assertThat(fixture.calls).hasSize(4);
    fixture.last().answer(200, "");
  }

  @Test
  void aPlaceInTheBulkheadIsHeldToTheLastByteAndFreedByACancel() {
    fixture = new CallFixture("servicecomb.isolation.maxConcurrentRequests: 1");
    Call first = fixture.start();
    fixture.last().head(200);
    fixture.start();
    first.cancel(Call.Cancellation.CLIENT_GONE);
    fixture.start();
    fixture.last().answer(201, "made");
    assertThat(fixture.heard).containsExactly("head 200", "overloaded", "head 201", "made", "end");
  }

  @Test
  void theDeadlineBindsOnlyTheHead() {
    fixture =
        new CallFixture(
            "servicecomb.isolation: {timeout.enabled: true, timeoutInMilliseconds: 90000}");
    fixture.start();
    CallFixture.FakeCall streaming = fixture.last().head(200);
    fixture.start();
    fixture.advance(89_999);
    assertThat(fixture.heard).containsExactly("head 200");
    fixture.advance(5);
    streaming.end();
    assertThat(fixture.heard).containsExactly("head 200", "timeout", "end");
  }

  @Test
  void aStaticFallbackAnswersAndNamesTheCause() {
    fixture =
        new CallFixture("servicecomb.fallbackpolicy: {policy: static, status: 202, body: later}");
    fixture.start();
    fixture.last().fail(ErrorCode.CONNECT_FAILED, Setback.Kind.CONNECT_FAILED);
    assertThat(fixture.heard).containsExactly("head 202", "later", "end");
    assertThat(fixture.responseHeaders).containsEntry("X-Waggle-Fallback", "connect_failed");
  }

  @Test
  void aForwardHoldsItsPlaceAndOneWithoutAPlaceIsFinal() {
    fixture =
        new CallFixture(
            "servicecomb: {fallback.maxConcurrentRequests: 1, fallbackpolicy.Consumer.s: {policy:"
                + " forward, service: other}}");
    fixture.start();
    fixture.last().fail(ErrorCode.NO_INSTANCE, null);
    CallFixture.FakeCall forward = fixture.last();
    fixture.start();
    fixture.last().fail(ErrorCode.NO_INSTANCE, null);
    forward.fail(ErrorCode.TIMEOUT, null);
    assertThat(fixture.calls).hasSize(3);
    assertThat(fixture.heard).containsExactly("no_instance, final", "timeout");
  }

  @Test
  void aRefusalThatIsNoOutageGetsNoFallback() {
    fixture = new CallFixture("servicecomb.fallbackpolicy.policy: returnnull");
    fixture.start();
    fixture.last().fail(ErrorCode.RATE_LIMITED, null);
    assertThat(fixture.heard).containsExactly("rate_limited, final");
  }
}
