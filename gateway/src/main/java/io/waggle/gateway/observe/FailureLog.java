package io.waggle.gateway.observe;

import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.transport.Timeouts;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs failed requests, at a rate that keeps an outage from flooding the log. For one event loop.
 */
public final class FailureLog implements RequestObserver {
  private static final Logger LOG = LoggerFactory.getLogger(FailureLog.class);
  private static final int LINES_A_SECOND = 10;

  private final Timeouts.Timeout second;
  private int failures;

  public FailureLog(Timeouts timeouts) {
    second = timeouts.create(this::endSecond);
  }

  @Override
  public void onFailure(RequestLog request, ErrorCode code) {
    RequestLog.Routed route = request.route();
    // A limit that is doing its job is no news, and its counters tell of it.
    if (route == null || code == ErrorCode.RATE_LIMITED || code == ErrorCode.FAULT_INJECTED) {
      return;
    }
    if (failures++ == 0) {
      second.set(Duration.ofSeconds(1));
    }
    if (failures > LINES_A_SECOND) {
      return;
    }
    LOG.warn(
        "{}: route {}, service {}, request {}: {}",
        code,
        route.id(),
        route.service(),
        request.id(),
        request.cause());
  }

  private void endSecond() {
    if (failures > LINES_A_SECOND) {
      LOG.warn("{} more requests failed in that second", failures - LINES_A_SECOND);
    }
    failures = 0;
  }
}
