package io.waggle.gateway.transport.server;

import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.waggle.gateway.transport.MemoryCost;
import io.waggle.gateway.transport.MemoryLedger;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** What the client has sent of one request: the memory that it holds, and its trailers. */
public final class InboundStream {
  private final MemoryLedger.Account account;
  private final long headCost;
  private final LongConsumer onDelivered;
  private @Nullable MultiMap trailers;
  private long trailersCost;
  private ResponseWriter.@Nullable Listener listener;

  /** Charges the head. {@code onDelivered} hears the cost of each piece that leaves the queue. */
  InboundStream(MemoryLedger.Account account, long headCost, LongConsumer onDelivered) {
    this.account = account;
    this.headCost = MemoryCost.REQUEST + headCost;
    this.onDelivered = onDelivered;
    account.charge(this.headCost);
  }

  /** Returns where to charge whatever else is held for this request. */
  public MemoryLedger.Account account() {
    return account;
  }

  /** Returns the trailers, once the body has ended, or null if it had none. */
  public @Nullable MultiMap trailers() {
    return trailers;
  }

  /** Must be called for every piece of the body that Vert.x hands over. */
  public void delivered(Buffer piece) {
    account.charge(-costOf(piece.length()));
    onDelivered.accept(costOf(piece.length()));
  }

  void listen(ResponseWriter.Listener request) {
    listener = request;
  }

  static long costOf(int pieceBytes) {
    return (long) pieceBytes + MemoryCost.PIECE;
  }

  long headCost() {
    return headCost;
  }

  void trailers(MultiMap received) {
    trailers = received;
    trailersCost = MemoryCost.ofHeaders(received);
    account.charge(trailersCost);
  }

  void shed() {
    if (listener != null) {
      listener.onOutOfMemory();
    }
  }

  /** Gives back what the head cost, where the account outlives the request. */
  void release() {
    account.charge(-headCost - trailersCost);
    listener = null;
  }
}
