package io.waggle.gateway.pipeline;

/**
 * What a route does with a request that its filters have let through. Shared by the event loops.
 */
public interface Action {
  /**
   * Gets ready for one request, before the filters run, and takes hold of nothing yet.
   *
   * @throws io.waggle.gateway.route.BadRequestException if the request cannot be served safely
   */
  Run prepare(ClientRequest request, ActionContext context);

  /** Says what it would do, and changes nothing. */
  void explain(ClientRequest request, ExplainReport report);

  /** The action at work on one request. */
  interface Run {
    void start();

    /** More may be written, after {@link ActionContext#write} has said no. */
    void resume();

    /**
     * Releases all that it holds. Comes once, however the request ends, and also if it never
     * started.
     */
    void stop(boolean clientGone);
  }
}
