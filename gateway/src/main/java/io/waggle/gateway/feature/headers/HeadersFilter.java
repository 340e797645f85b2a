package io.waggle.gateway.feature.headers;

import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.pipeline.RouteFilter;

/** A route's edits of both messages. */
record HeadersFilter(HeaderEdits ofRequest, HeaderEdits ofResponse) implements RouteFilter {
  @Override
  public Decision onRequest(FilterRequest request) {
    if (!ofRequest.isEmpty()) {
      ofRequest.applyTo(request.upstreamHeaders());
    }
    return Decision.proceed();
  }

  @Override
  public void onResponse(FilterRequest request, FilterResponse response) {
    ofResponse.applyTo(response.headers());
  }
}
