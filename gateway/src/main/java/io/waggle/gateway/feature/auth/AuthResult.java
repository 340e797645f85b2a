package io.waggle.gateway.feature.auth;

import io.vertx.core.Future;
import java.util.Map;
import java.util.function.Supplier;

/** What came of authentication. */
sealed interface AuthResult {
  /** The header from which an instance learns the caller. */
  String CALLER_HEADER = "X-Waggle-Caller";

  /**
   * A known caller, who may pass.
   *
   * @param headers what the instance is told
   */
  record Known(String caller, Map<String, String> headers) implements AuthResult {}

  /**
   * No valid credentials.
   *
   * @param reason fit to show the client
   */
  record Unknown(String reason) implements AuthResult {}

  /** A known caller, whom the route does not take. */
  record Forbidden(String caller) implements AuthResult {}

  /** The credentials may well be good, but the keys that would tell cannot be had. */
  record Unavailable() implements AuthResult {}

  /**
   * The keys have to be fetched first.
   *
   * @param afterFetch its result may come on any thread, never fails, and is decided
   * @param withoutFetch what holds if the fetch changes nothing
   */
  record Undecided(Supplier<Future<AuthResult>> afterFetch, AuthResult withoutFetch)
      implements AuthResult {}
}
