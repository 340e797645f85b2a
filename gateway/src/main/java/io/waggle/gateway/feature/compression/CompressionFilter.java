package io.waggle.gateway.feature.compression;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.ResponseHead;
import io.waggle.gateway.pipeline.RouteFilter;
import io.waggle.gateway.transport.Preferences;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Decides whether a response is compressed, and with what. */
record CompressionFilter(
    List<Algorithm> algorithms, int minBytes, List<String> types, Deflaters deflaters)
    implements RouteFilter {
  /** They describe the bytes as they were. */
  private static final List<String> OUTDATED =
      List.of("accept-ranges", "content-md5", "content-digest", "repr-digest", "digest");

  @Override
  public void onResponse(FilterRequest request, FilterResponse response) {
    ResponseHead head = ResponseHead.of(response);
    Headers headers = head.headers();
    if (head.status() == 304) {
      keepValidator(request, head);
      return;
    }
    if (head.isGatewayError()
        || head.status() < 200
        || head.status() == 204
        || head.status() == 205
        || head.status() == 206
        || !isWorthIt(headers)) {
      return;
    }
    head.varyBy("Accept-Encoding");
    Algorithm algorithm = forbidsChange(request.headers()) ? null : choiceOf(request);
    // When memory is short, clients get the body as it is.
    if (algorithm != null && head.ledger().canSpare(algorithm.bytesHeld)) {
      headers.set("Content-Encoding", algorithm.name());
      OUTDATED.forEach(headers::remove);
      weaken(headers);
      head.transformBody(new Compressor(algorithm, deflaters, head.ledger()));
    }
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    Algorithm algorithm = forbidsChange(request.headers()) ? null : choiceOf(request);
    report.addFilter(
        "compression",
        algorithm == null
            ? "none, since the request accepts none of " + algorithms
            : algorithm + ", for a response of a listed type from " + minBytes + " bytes");
  }

  private @Nullable Algorithm choiceOf(FilterRequest request) {
    return new Preferences(request.headers().getAll("accept-encoding"))
        .bestCoding(algorithms, Algorithm::name);
  }

  private boolean isWorthIt(Headers headers) {
    String length = headers.get("content-length");
    String coding = headers.get("content-encoding");
    if ((length != null && Long.parseLong(length) < Math.max(1, minBytes))
        || (coding != null && !coding.equalsIgnoreCase("identity"))
        || headers.get("content-range") != null
        || forbidsChange(headers)) {
      return false;
    }
    String type =
        requireNonNullElse(headers.get("content-type"), "")
            .split(";", 2)[0]
            .strip()
            .toLowerCase(Locale.ROOT);
    return !type.equals("text/event-stream")
        && !type.startsWith("application/grpc")
        && types.stream().anyMatch(pattern -> matches(pattern, type));
  }

  /**
   * A 304 must name the validator that the client has, which is weak if its copy came compressed.
   */
  private static void keepValidator(FilterRequest request, ResponseHead head) {
    String tag = head.headers().get("etag");
    boolean heldWeak =
        tag != null
            && request.headers().getAll("if-none-match").stream()
                .anyMatch(line -> line.contains("W/" + tag));
    if (heldWeak) {
      weaken(head.headers());
    }
    head.varyBy("Accept-Encoding");
  }

  private static void weaken(Headers headers) {
    String tag = headers.get("etag");
    if (tag != null && !tag.startsWith("W/")) {
      headers.set("ETag", "W/" + tag);
    }
  }

  private static boolean forbidsChange(Headers headers) {
    return headers.getAll("cache-control").stream()
        .anyMatch(line -> line.toLowerCase(Locale.ROOT).contains("no-transform"));
  }

  private static boolean matches(String pattern, String type) {
    int star = pattern.indexOf('*');
    return star < 0
        ? pattern.equals(type)
        : type.regionMatches(0, pattern, 0, star) && type.endsWith(pattern.substring(star + 1));
  }
}
