package io.waggle.gateway.edge;

import io.vertx.core.Future;
import java.util.Map;
import java.util.function.Supplier;

/** What came of authentication. */
public sealed interface Identity {
  /** The header from which an instance learns the caller. */
  String CALLER_HEADER = "X-Waggle-Caller";

  /**
   * A known caller, who may pass.
   *
   * @param headers what the instance is told
   */
  record Known(String caller, Map<String, String> headers) implements Identity {}

  /**
   * No valid credentials.
   *
   * @param reason fit to show the client
   */
  record Unknown(String reason) implements Identity {}

  /** A known caller, whom the route does not take. */
  record Forbidden(String caller) implements Identity {}

  /** The credentials may well be good, but the keys that would tell cannot be had. */
  record Unavailable() implements Identity {}

  /**
   * The keys have to be fetched first.
   *
   * @param afterFetch its result may come on any thread, never fails, and is decided
   * @param withoutFetch what holds if the fetch changes nothing
   */
  record Undecided(Supplier<Future<Identity>> afterFetch, Identity withoutFetch)
      implements Identity {}
}
