package io.waggle.gateway.feature.auth;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.RouteFilter;
import io.waggle.gateway.problem.GatewayError;

/** Lets in the callers that a route's {@code auth} knows and allows. */
record AuthFilter(Authenticator authenticator) implements RouteFilter {
  @Override
  public Decision onRequest(FilterRequest request) {
    return decide(request, authenticator.identify(ClientRequest.of(request)));
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    AuthResult found = authenticator.identify(request);
    if (found instanceof AuthResult.Known known) {
      request.authenticate(known.caller(), known.headers());
      report.put("auth", JsonObject.of("caller", known.caller()));
      return;
    }
    AuthResult result =
        found instanceof AuthResult.Undecided undecided ? undecided.withoutFetch() : found;
    GatewayError refusal = authenticator.refusalOf(result);
    String reason =
        found instanceof AuthResult.Undecided
            ? "No key that is at hand verifies the token, and explain fetches none."
            : refusal.detail();
    JsonObject auth = JsonObject.of("reason", reason);
    if (result instanceof AuthResult.Forbidden forbidden) {
      auth.put("caller", forbidden.caller());
    }
    report.put("auth", auth).refuse(refusal.code(), reason);
  }

  private Decision decide(FilterRequest request, AuthResult result) {
    if (result instanceof AuthResult.Known known) {
      request.authenticate(known.caller(), known.headers());
      return Decision.proceed();
    }
    if (result instanceof AuthResult.Undecided undecided) {
      return Decision.later(
          undecided.afterFetch().get().map(later -> decide(request, later)).toCompletionStage());
    }
    return authenticator.refusalOf(result).toDecision();
  }
}
