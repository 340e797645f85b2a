package io.waggle.gateway.transport.client;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpMethod;

/**
 * A request as it goes to an instance.
 *
 * @param target the path and query, one char for each byte
 */
public record RequestHead(HttpMethod method, String target, MultiMap headers, Body body) {
  /** How the body is framed. */
  public enum Body {
    NONE,
    /** The headers give its length. */
    SIZED,
    STREAMED
  }
}
