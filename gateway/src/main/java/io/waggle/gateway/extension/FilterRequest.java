package io.waggle.gateway.extension;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A request as filters see it. Implemented by the gateway. Use it during a call, or until the stage
 * of a {@link Decision#later} completes.
 */
public interface FilterRequest {
  String method();

  /** Returns the host as routes match it: in lower case, and without the port. */
  String host();

  /** Returns the path as routes match it: normalized, and without the query. */
  String path();

  /** Returns the query as it was sent, without the question mark, or empty. */
  String query();

  /** Returns the client's IP address, taken from X-Forwarded-For where trusted proxies set it. */
  String clientAddress();

  /** Returns the headers as the client sent them, forged ones too. They cannot be changed. */
  Headers headers();

  /** Returns the headers that the route's action gets, with the changes of earlier filters. */
  Headers upstreamHeaders();

  /** Returns the name that an earlier filter has authenticated, or null. */
  @Nullable String caller();

  /**
   * Names the caller, for rate limits and later filters.
   *
   * @param headers what the instance is told, as text. No later filter can change these, not even
   *     by calling this
   */
  void authenticate(String caller, Map<String, String> headers);

  /** Ends the request with 413 once its body passes so many bytes. The lowest limit holds. */
  void limitBody(long bytes);

  /**
   * Returns a place to keep things from {@code onRequest} to {@code onResponse}. All filters share
   * it.
   */
  Map<String, Object> attributes();
}
