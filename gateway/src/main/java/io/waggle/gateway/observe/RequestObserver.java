package io.waggle.gateway.observe;

import io.waggle.gateway.problem.ErrorCode;
import java.util.List;

/** Is told of each step of a request, on its event loop. It must be quick, and must not throw. */
public interface RequestObserver {
  /** The request has its route, and no filter has run yet. */
  default void onRouted(RequestLog request) {}

  default void onAttemptStart(RequestLog request, AttemptLog attempt) {}

  default void onAttemptEnd(RequestLog request, AttemptLog attempt) {}

  /**
   * Something has gone wrong for the cause that {@link RequestLog#cause} gives. A fallback may
   * still answer.
   */
  default void onFailure(RequestLog request, ErrorCode code) {}

  /** Comes exactly once for every request, also for one that reached no route. */
  default void onEnd(RequestLog request) {}

  /** Returns an observer that tells each of these in turn. */
  static RequestObserver all(List<RequestObserver> observers) {
    return new Observers(observers.toArray(RequestObserver[]::new));
  }
}
