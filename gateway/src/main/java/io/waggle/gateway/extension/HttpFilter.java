package io.waggle.gateway.extension;

/**
 * A step between a route's match and its action. It is called on event loops, several at once, so
 * it must be thread-safe and must never block. If it throws, that request gets 500.
 */
public interface HttpFilter {
  /** Decides whether the request goes on. It may change {@link FilterRequest#upstreamHeaders}. */
  default Decision onRequest(FilterRequest request) {
    return Decision.proceed();
  }

  /**
   * Sees the head of every response on the route, the gateway's own too, even if an earlier filter
   * ended the request. If a head is taken back before it is sent, this is called again for the
   * next.
   */
  default void onResponse(FilterRequest request, FilterResponse response) {}

  /**
   * Whether it keeps some clients out. If so, other spellings of the route's path cannot reach its
   * pages through a laxer route.
   */
  default boolean restrictsAccess() {
    return true;
  }

  /**
   * Says in a line what it would do, for {@code explain}. It must change nothing and call nobody.
   */
  default String explain(FilterRequest request) {
    return "runs";
  }
}
