package io.waggle.gateway.transport.client;

import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.waggle.gateway.transport.MemoryLedger;
import org.jspecify.annotations.Nullable;

/**
 * One request on a connection. The connection goes back to its pool by itself when the call ends.
 */
public interface UpstreamCall {
  /** Whatever the connection holds for this call is charged to {@code account}. */
  void send(RequestHead head, MemoryLedger.Account account, ResponseListener listener);

  /** Sends a piece of the body, and says whether more may follow at once. */
  boolean write(Buffer data);

  /** Trailers are dropped where the framing has no place for them. */
  void endRequest(@Nullable MultiMap trailers);

  /** Has another listener hear the rest. */
  void handOver(ResponseListener next);

  void setReading(boolean reading);

  /** Ends the call at once, whatever is unsent. Its listener hears nothing more. */
  void cancel();

  /** Notes, before {@link #cancel}, that the instance was silent. The way to it may have frozen. */
  void timedOut();

  /** Whether the protocol lets an instance say that it never processed a request. */
  boolean mayBeRefused();
}
