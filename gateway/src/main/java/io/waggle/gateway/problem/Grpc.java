package io.waggle.gateway.problem;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The little that the gateway needs to know of gRPC. */
public final class Grpc {
  public static final long NO_DEADLINE = Long.MAX_VALUE;

  static final int DEADLINE_EXCEEDED = 4;
  static final int PERMISSION_DENIED = 7;
  static final int RESOURCE_EXHAUSTED = 8;
  static final int UNIMPLEMENTED = 12;
  static final int INTERNAL = 13;
  static final int UNAVAILABLE = 14;
  static final int UNAUTHENTICATED = 16;

  private static final CharSequence STATUS = HttpHeaders.createOptimized("grpc-status");
  private static final String CONTENT_TYPE = "application/grpc";

  private static final Pattern TIMEOUT = Pattern.compile("([0-9]{1,8})([numSMH])");
  private static final Map<String, TimeUnit> TIMEOUT_UNITS =
      Map.of(
          "n",
          TimeUnit.NANOSECONDS,
          "u",
          TimeUnit.MICROSECONDS,
          "m",
          TimeUnit.MILLISECONDS,
          "S",
          TimeUnit.SECONDS,
          "M",
          TimeUnit.MINUTES,
          "H",
          TimeUnit.HOURS);

  private Grpc() {}

  public static boolean isCall(MultiMap requestHeaders) {
    String type = requestHeaders.get(HttpHeaders.CONTENT_TYPE);
    return type != null && type.regionMatches(true, 0, CONTENT_TYPE, 0, CONTENT_TYPE.length());
  }

  /** A call that is turned away with UNAVAILABLE comes with status 200, and means what 503 does. */
  public static int effectiveStatus(int status, MultiMap responseHeaders) {
    String grpcStatus = responseHeaders.get(STATUS);
    return status == 200 && grpcStatus != null && grpcStatus.equals(String.valueOf(UNAVAILABLE))
        ? 503
        : status;
  }

  /** Returns the nanoseconds that a call's client gives it, or {@link #NO_DEADLINE}. */
  public static long deadlineOf(MultiMap requestHeaders) {
    Matcher timeout = TIMEOUT.matcher(requireNonNullElse(requestHeaders.get("grpc-timeout"), ""));
    return timeout.matches()
        ? requireNonNull(TIMEOUT_UNITS.get(timeout.group(2)))
            .toNanos(Long.parseLong(timeout.group(1)))
        : NO_DEADLINE;
  }

  /** Adds the headers of a response that is nothing but the error, and returns its empty body. */
  public static Buffer describeCall(GatewayError error, MultiMap requestHeaders, MultiMap fields) {
    fields
        .add(HttpHeaders.CONTENT_TYPE, requestHeaders.get(HttpHeaders.CONTENT_TYPE))
        .add(HttpHeaders.CONTENT_LENGTH, "0");
    error.addHeadersTo(fields);
    describe(error, fields);
    return Buffer.buffer(0);
  }

  public static void describe(GatewayError refusal, MultiMap fields) {
    fields
        .set(STATUS, String.valueOf(refusal.code().grpcStatus()))
        .set("grpc-message", percentEncoded(refusal.code() + ": " + refusal.detail()));
  }

  private static String percentEncoded(String text) {
    StringBuilder encoded = new StringBuilder();
    for (byte b : text.getBytes(UTF_8)) {
      encoded.append(
          b < ' ' || b > '~' || b == '%' ? "%%%02X".formatted(b) : Character.toString(b));
    }
    return encoded.toString();
  }
}
