package io.waggle.gateway.feature.ratelimit;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.extension.Request;
import org.jspecify.annotations.Nullable;

/** Tells who makes a request. */
final class Callers {
  private static final String CLAIMED = "x-cse-src-microservice";

  private Callers() {}

  /**
   * Returns the authenticated name, or without one the name that the request claims. Empty if there
   * is none.
   */
  static String of(Request request, @Nullable String authenticated) {
    String name = authenticated != null ? authenticated : request.header(CLAIMED);
    return name != null ? name : claimedIn(request.header("x-cse-context"));
  }

  private static String claimedIn(@Nullable String context) {
    try {
      return context != null && new JsonObject(context).getValue(CLAIMED) instanceof String name
          ? name
          : "";
    } catch (io.vertx.core.json.DecodeException notJson) {
      return "";
    }
  }
}
