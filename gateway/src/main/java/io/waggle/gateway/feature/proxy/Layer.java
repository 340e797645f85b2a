package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.call.Call;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;

/** A decorator in force. Shared by the event loops. */
@FunctionalInterface
public interface Layer extends Call.Factory {
  /** Says what it would do with the request, and changes nothing. */
  default void explain(ClientRequest request, ExplainReport report) {}
}
