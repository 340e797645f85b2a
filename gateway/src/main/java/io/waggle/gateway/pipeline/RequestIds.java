package io.waggle.gateway.pipeline;

import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import java.util.UUID;
import java.util.random.RandomGenerator;

/** Keeps a request's id, or makes one. For one event loop. */
final class RequestIds {
  static final CharSequence HEADER = HttpHeaders.createOptimized("X-Request-Id");

  private static final int MAX_KEPT_LENGTH = 256;

  private final RandomGenerator random;

  RequestIds(RandomGenerator random) {
    this.random = random;
  }

  String of(HttpServerRequest request) {
    String given = request.getHeader(HEADER);
    return given != null && isFit(given) ? given : create();
  }

  /** The id goes into logs and error bodies as it is. */
  private static boolean isFit(String id) {
    for (int i = 0; i < id.length(); i++) {
      if (id.charAt(i) < ' ' || id.charAt(i) > '~') {
        return false;
      }
    }
    return !id.isEmpty() && id.length() <= MAX_KEPT_LENGTH;
  }

  /**
   * A version 4 UUID. Ids need to be unique and not secret, so they skip UUID's locked
   * SecureRandom.
   */
  String create() {
    long high = (random.nextLong() & ~0xF000L) | 0x4000L;
    long low = (random.nextLong() >>> 2) | Long.MIN_VALUE;
    return new UUID(high, low).toString();
  }
}
