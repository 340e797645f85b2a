package io.waggle.gateway.pipeline;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.waggle.gateway.call.Worker;
import io.waggle.gateway.observe.RequestLog;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.server.RequestBody;
import org.jspecify.annotations.Nullable;

/**
 * What an action knows of the client's side, and how it answers. Once the request has ended,
 * answers are ignored.
 */
public interface ActionContext {
  Worker worker();

  RequestLog log();

  /** Returns where to charge whatever is held for this request. */
  MemoryLedger.Account account();

  Channel clientChannel();

  /** Returns null if the request has none. */
  @Nullable RequestBody body();

  /** Returns the nanoseconds that a gRPC client gives the call, or {@link Grpc#NO_DEADLINE}. */
  long clientDeadline();

  /** Whether the client has asked to be told before it sends its body, and has not been. */
  boolean expectsContinue();

  /**
   * Whether the client has been sent a byte of the response, so that nothing can take its place.
   */
  boolean isCommitted();

  /** Has a header set on whatever response is sent. */
  void setResponseHeader(String name, String value);

  /** Relays a 100 or a 103. */
  void sendInterim(int status, MultiMap headers);

  /** Starts the response. Its head is held back until a body, a flush or the end follows. */
  void begin(int status, String reason, MultiMap headers);

  /** Takes back a head that is still held back. */
  void discardHead();

  /** Sends a lent piece of the body, and says whether more may follow at once. */
  boolean write(ByteBuf data);

  void flush();

  void end(MultiMap trailers);

  /** Ends the request with a 101, and hands its connection to {@code tunnel}. */
  void switchProtocols(MultiMap headers, ChannelHandler tunnel);

  /** Ends the request with the error, or breaks the response off if it is too late for that. */
  void fail(GatewayError error);
}
