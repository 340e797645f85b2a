package io.waggle.gateway.feature.retry;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.call.Call;
import io.waggle.gateway.call.CallFixture;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.lb.extension.Setback;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RetryingCallTest {
  private static final String ONE_MORE =
      "servicecomb.loadbalance: {retryEnabled: true, retryOnNext: 1%s}";

  private CallFixture fixture;

  private Call start(String more) {
    fixture = new CallFixture(ONE_MORE.formatted(more));
    return fixture.start();
  }

  @AfterEach
  void nothingIsLeft() {
    fixture.assertNothingIsHeld();
  }

  @Test
  void theListenerHearsOnlyTheResponseThatCounts() {
    start("");
    fixture.last().answer(503, "busy");
    fixture.advance(0);
    assertThat(fixture.last().selection.tried()).hasSize(1);
    fixture.last().answer(200, "fine");
    assertThat(fixture.heard).containsExactly("head 200", "fine", "end");
  }

  @Test
  void aRetryWaitsOutItsBackOff() {
    start(", waitDuration: 5000");
    fixture.last().fail(ErrorCode.UPSTREAM_FAILED, Setback.Kind.RESET);
    fixture.advance(4999);
    assertThat(fixture.calls).hasSize(1);
    fixture.advance(5);
    assertThat(fixture.calls).hasSize(2);
    fixture.last().fail(ErrorCode.UPSTREAM_FAILED, Setback.Kind.RESET);
    assertThat(fixture.heard).containsExactly("upstream_failed");
  }

  @Test
  void aHeldResponseAnswersWhenTheRetryBringsNoneAndGoesOnStreaming() {
    start("");
    CallFixture.FakeCall first = fixture.last().head(503);
    assertThat(first.data("x".repeat(70_000))).as("room").isFalse();
    fixture.advance(0);
    fixture.last().fail(ErrorCode.CONNECT_FAILED, Setback.Kind.CONNECT_FAILED);
    assertThat(first.resumed).isEqualTo(1);
    assertThat(fixture.pick().member().instance().id()).isEqualTo("a");
    first.data("rest");
    first.end();
    assertThat(fixture.heard).containsExactly("head 503", "70000 bytes", "rest", "end");
  }

  @Test
  void aHeldResponseThatBrokeIsNotUsed() {
    start("");
    fixture.last().head(503).fail(ErrorCode.UPSTREAM_FAILED, Setback.Kind.RESET);
    fixture.advance(0);
    fixture.last().fail(ErrorCode.CONNECT_FAILED, Setback.Kind.CONNECT_FAILED);
    assertThat(fixture.heard).containsExactly("connect_failed");
  }

  @Test
  void aDeadlineDuringTheBackOffBringsTheHeldResponse() {
    Call call = start(", waitDuration: 5000");
    fixture.last().answer(503, "busy");
    call.expire(Duration.ofSeconds(1));
    fixture.advance(10_000);
    assertThat(fixture.calls).hasSize(1);
    assertThat(fixture.heard).containsExactly("head 503", "busy", "end");
  }

  @Test
  void aClientThatLeavesEndsTheRetryAndTheHeldCall() {
    Call call = start("");
    fixture.last().head(503).data("bu");
    call.cancel(Call.Cancellation.CLIENT_GONE);
    fixture.advance(10_000);
    assertThat(fixture.calls).hasSize(1);
    assertThat(fixture.heard).isEmpty();
  }

  @Test
  void whatTheClientHasBegunToGetIsNotRetried() {
    start("");
    fixture.last().head(200);
    fixture.committed = true;
    fixture.last().fail(ErrorCode.UPSTREAM_FAILED, Setback.Kind.RESET);
    assertThat(fixture.heard).containsExactly("head 200", "upstream_failed");
  }

  @Test
  void aFailoverThatFindsNoOtherInstanceReportsTheFirstCause() {
    fixture = new CallFixture("");
    fixture.start();
    fixture.last().fail(ErrorCode.CONNECT_FAILED, Setback.Kind.CONNECT_FAILED);
    fixture.advance(0);
    assertThat(fixture.last().selection.untriedOnly()).isTrue();
    fixture.last().fail(ErrorCode.NO_INSTANCE, null);
    assertThat(fixture.heard).containsExactly("connect_failed");
  }
}
