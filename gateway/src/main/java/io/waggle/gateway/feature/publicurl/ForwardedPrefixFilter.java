package io.waggle.gateway.feature.publicurl;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.RouteFilter;

/** Tells the instance what the route has stripped, after whatever a trusted proxy has. */
final class ForwardedPrefixFilter implements RouteFilter {
  private static final String HEADER = "X-Forwarded-Prefix";

  @Override
  public Decision onRequest(FilterRequest request) {
    String prefix = ClientRequest.of(request).strippedPrefix();
    if (!prefix.isEmpty()) {
      Headers headers = request.upstreamHeaders();
      headers.set(
          HEADER, requireNonNullElse(headers.get(HEADER), "").replaceFirst("/$", "") + prefix);
    }
    return Decision.proceed();
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    report.addFilter(
        "forwardedPrefix",
        request.strippedPrefix().isEmpty()
            ? "nothing is stripped"
            : "sends " + request.strippedPrefix());
  }
}
