package io.waggle.gateway.feature.errorpages;

import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.ResponseHead;
import io.waggle.gateway.pipeline.RouteFilter;
import io.waggle.gateway.transport.Preferences;
import java.nio.ByteBuffer;
import java.util.Map;

/** Sends a page in place of the gateway's own error, to a client that prefers HTML to JSON. */
record ErrorPagesFilter(Map<String, Page> byStatus) implements RouteFilter {
  /** A file as it was read. */
  record Page(String contentType, ByteBuffer content) {}

  @Override
  public void onResponse(FilterRequest request, FilterResponse response) {
    ResponseHead head = ResponseHead.of(response);
    Page page =
        head.isGatewayError()
            ? byStatus.getOrDefault(
                String.valueOf(head.status()), byStatus.get(head.status() / 100 + "xx"))
            : null;
    if (page != null) {
      head.varyBy("Accept");
      if (prefersHtml(request)) {
        head.replaceErrorBody(page.contentType(), page.content().array());
      }
    }
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    report.addFilter(
        "errorPages",
        "for "
            + String.join(", ", byStatus.keySet())
            + (prefersHtml(request) ? "" : ", but this client does not prefer HTML"));
  }

  /** Naming HTML counts for more than taking anything. */
  private static boolean prefersHtml(FilterRequest request) {
    Preferences accept = new Preferences(request.headers().getAll("accept"));
    double html = accept.of("text/html", "text/*");
    return html > Math.max(accept.of("application/problem+json"), accept.of("application/json"))
        && html >= accept.of("application/*", "*/*");
  }
}
