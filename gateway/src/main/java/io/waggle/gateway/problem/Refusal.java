package io.waggle.gateway.problem;

import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.Date;
import java.util.Map;

/**
 * One of the gateway's own errors.
 *
 * @param detail fit to show the client
 */
public record Refusal(ErrorCode code, int status, String detail, Map<String, String> headers) {
  public static final Refusal LINE_TOO_LONG =
      ErrorCode.TOO_LARGE.refusal("The request line is too long.").withStatus(414);
  public static final Refusal HEADERS_TOO_LARGE =
      ErrorCode.TOO_LARGE.refusal("The request's headers are too large.").withStatus(431);
  public static final Refusal HEAD_TOO_SLOW =
      ErrorCode.TIMEOUT.refusal("The request's head did not arrive in time.").withStatus(408);

  public static final Refusal UNKNOWN_VERSION =
      ErrorCode.BAD_REQUEST
          .refusal("The gateway speaks HTTP/1.0, HTTP/1.1 and HTTP/2.")
          .withStatus(505);
  public static final Refusal OUT_OF_MEMORY =
      ErrorCode.OVERLOADED.refusal("The gateway has no memory to spare for this request.");

  public Refusal withStatus(int other) {
    return new Refusal(code, other, detail, headers);
  }

  public Refusal withHeader(String name, String value) {
    return new Refusal(code, status, detail, Map.of(name, value));
  }

  public String title() {
    return HttpResponseStatus.valueOf(status).reasonPhrase();
  }

  /** Adds the headers of a problem to {@code fields}, and returns its body. */
  public Buffer describe(String requestId, MultiMap fields) {
    Buffer body =
        JsonObject.of(
                "status",
                status,
                "title",
                title(),
                "code",
                code.toString(),
                "detail",
                detail,
                "requestId",
                requestId)
            .toBuffer();
    fields
        .addAll(headers)
        .add("Content-Type", "application/problem+json")
        .add("Content-Length", String.valueOf(body.length()))
        .add("Date", DateFormatter.format(Date.from(Instant.now())));
    return body;
  }

  /** Returns a whole HTTP/1.1 response that ends its connection. */
  public String onTheWire(String requestId) {
    MultiMap fields =
        MultiMap.caseInsensitiveMultiMap()
            .add("X-Request-Id", requestId)
            .add("Connection", "close");
    Buffer body = describe(requestId, fields);
    StringBuilder text = new StringBuilder("HTTP/1.1 " + status + " " + title() + "\r\n");
    fields.forEach((name, value) -> text.append(name).append(": ").append(value).append("\r\n"));
    return text + "\r\n" + body;
  }
}
