package io.waggle.gateway.feature.breaker;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.call.CallFailure;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.call.ForwardingCall;
import io.waggle.lb.extension.FallbackPolicy;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.plugin.ExtensionException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Answers from elsewhere when a call has no answer. If it cannot, no fallback further out is tried.
 */
final class FallbackCall extends ForwardingCall {
  private static final String HEADER = "X-Waggle-Fallback";

  private final BizkeeperPolicy policy;
  private final Circuit circuit;
  private final String service;
  private final Factory primary;
  private final @Nullable Factory forward;
  private boolean fallingBack;

  /** {@code forward} is null unless the fallback is another service. */
  FallbackCall(
      BizkeeperPolicy policy,
      Circuit circuit,
      String service,
      Factory primary,
      @Nullable Factory forward,
      CallRequest request,
      Listener listener) {
    super(request, listener);
    this.policy = policy;
    this.circuit = circuit;
    this.service = service;
    this.primary = primary;
    this.forward = forward;
  }

  @Override
  public void start() {
    proceed(primary);
  }

  @Override
  public void onFailure(CallFailure failure) {
    if (fallingBack || !failure.mayFallBack() || !request.allowsFallback()) {
      super.onFailure(failure);
      return;
    }
    boolean possible =
        !request.isCommitted()
            && (forward == null || (request.isReplayable() && request.isSafeToRepeat()));
    fallingBack = possible && circuit.fallbacks.tryAcquire(policy.maxFallbacks());
    if (!fallingBack) {
      super.onFailure(failure.withoutFallback());
      return;
    }
    circuit.fallbackAnswers.increment();
    request.startOver();
    if (forward != null) {
      note(failure);
      proceed(forward);
    } else {
      answerLocally((Fallback.Local) policy.fallback(), failure);
    }
  }

  @Override
  protected void release() {
    if (fallingBack) {
      circuit.fallbacks.release();
    }
  }

  private void answerLocally(Fallback.Local fallback, CallFailure failure) {
    MultiMap headers = HttpHeaders.headers();
    Optional<FallbackPolicy.Answer> answer;
    try {
      answer =
          ExtensionException.guard(
              "fallback policy " + fallback.name(),
              () ->
                  fallback
                      .policy()
                      .answer(request.request(), service, failure.error().code().toString())
                      .map(given -> checked(given, headers)));
    } catch (ExtensionException e) {
      super.onFailure(CallFailure.of(e));
      return;
    }
    if (answer.isEmpty() || request.isGrpc()) {
      super.onFailure(failure.withoutFallback());
      return;
    }
    note(failure);
    int status = answer.get().status();
    byte[] body = answer.get().body().getBytes(UTF_8);
    if (status != 204) {
      headers.set("Content-Length", String.valueOf(body.length));
    }
    onHead(
        status,
        HttpResponseStatus.valueOf(status).reasonPhrase(),
        headers,
        status >= 500 ? failure.outcome() : Outcome.SUCCESS);
    onData(Unpooled.wrappedBuffer(body));
    onEnd(HttpHeaders.headers());
  }

  private void note(CallFailure failure) {
    request.log().failed(failure.error().code(), failure.cause());
    request.log().error(failure.error());
    request.setResponseHeader(HEADER, failure.error().code().toString());
  }

  private static FallbackPolicy.Answer checked(FallbackPolicy.Answer answer, MultiMap headers) {
    if (answer.status() < 200 || answer.status() > 599 || answer.body() == null) {
      throw new IllegalArgumentException("an answer needs a status from 200 to 599, and a body");
    }
    headers.add("Content-Type", answer.contentType());
    return answer;
  }
}
