package io.waggle.gateway.feature.headers;

import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.ResponseHead;
import io.waggle.gateway.pipeline.RouteFilter;
import java.util.stream.Collectors;

/** A route's edits of both messages. */
record HeadersFilter(HeaderEdits ofRequest, HeaderEdits ofResponse, boolean onErrors)
    implements RouteFilter {
  @Override
  public Decision onRequest(FilterRequest request) {
    if (!ofRequest.isEmpty()) {
      ofRequest.applyTo(request.upstreamHeaders(), ClientRequest.of(request));
    }
    return Decision.proceed();
  }

  @Override
  public void onResponse(FilterRequest request, FilterResponse response) {
    if (onErrors || (response.status() < 400 && !ResponseHead.of(response).isGatewayError())) {
      ofResponse.applyTo(response.headers(), ClientRequest.of(request));
    } else {
      ofResponse.remove().forEach(response.headers()::remove);
    }
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    if (!ofRequest.isEmpty()) {
      report.addFilter(
          "requestHeaders", ofRequest.describe(request).collect(Collectors.joining("; ")));
    }
    if (!ofResponse.isEmpty()) {
      report.addFilter(
          "responseHeaders",
          ofResponse.describe(request).collect(Collectors.joining("; "))
              + (onErrors ? "" : "; on errors it only removes"));
    }
  }
}
