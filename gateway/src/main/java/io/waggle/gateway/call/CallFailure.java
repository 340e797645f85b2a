package io.waggle.gateway.call;

import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.lb.extension.Setback;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.plugin.ExtensionException;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Why a call has no answer from an instance.
 *
 * @param outcome how a circuit breaker should count it
 * @param cause for the log, and worked out only if it is logged
 * @param setback null unless an instance is at fault, so that another attempt might help
 * @param mayFallBack whether a fallback may answer in its place
 */
public record CallFailure(
    GatewayError error,
    Outcome outcome,
    Supplier<String> cause,
    @Nullable Setback setback,
    boolean mayFallBack) {
  public CallFailure(GatewayError error, Outcome outcome, Supplier<String> cause) {
    this(error, outcome, cause, null, error.code().callsForFallback());
  }

  /** A refusal of the gateway's own, which says nothing about the service. */
  public static CallFailure refused(GatewayError error) {
    return new CallFailure(error, Outcome.ABANDONED, () -> "refused by the gateway");
  }

  public static CallFailure of(ExtensionException failure) {
    return new CallFailure(ErrorCode.INTERNAL.error(), Outcome.ABANDONED, failure::getMessage);
  }

  public static CallFailure pastDeadline(Duration deadline, Outcome outcome) {
    return new CallFailure(
        ErrorCode.TIMEOUT.error(),
        outcome,
        () -> "no response within the deadline of " + deadline.toMillis() + " ms");
  }

  public CallFailure because(Supplier<String> fullerCause) {
    return new CallFailure(error, outcome, fullerCause, setback, mayFallBack);
  }

  public CallFailure withoutFallback() {
    return new CallFailure(error, outcome, cause, setback, false);
  }
}
