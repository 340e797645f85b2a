package io.waggle.gateway.proxy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.vertx.core.MultiMap;
import io.waggle.gateway.net.Ledger;
import org.jspecify.annotations.Nullable;

/**
 * A response that is being retried. It is kept in case no later attempt brings one, since the
 * instance's own words tell a client more than the gateway's error would.
 */
final class HeldResponse {
  /** Past this, the rest waits in the instance's connection. */
  private static final int MAX_BYTES = 64 * 1024;

  final int status;
  final String reason;
  final MultiMap headers;
  final ByteBuf body = Unpooled.buffer(0);
  private final Ledger.Account account;

  /** Set once the whole response is here. */
  @Nullable MultiMap trailers;

  HeldResponse(int status, String reason, MultiMap headers, Ledger.Account account) {
    this.account = account;
    this.status = status;
    this.reason = reason;
    this.headers = headers;
  }

  /** Adds a piece of the body, and says whether there is room for more. */
  boolean add(ByteBuf data) {
    int before = body.capacity();
    account.charge(body.writeBytes(data).capacity() - before);
    return body.readableBytes() < MAX_BYTES;
  }

  void release() {
    account.charge(-body.capacity());
  }
}
