package io.waggle.gateway.listener;

import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.waggle.gateway.net.Footprint;
import io.waggle.gateway.net.Ledger;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** What the client has sent of one request: the memory that it holds, and its trailers. */
public final class Intake {
  private final Ledger.Account account;
  private final long headCost;
  private final LongConsumer onDelivered;
  private @Nullable MultiMap trailers;
  private long trailersCost;
  private @Nullable Runnable onShed;

  /** Charges the head. {@code onDelivered} hears the cost of each piece that leaves the queue. */
  Intake(Ledger.Account account, long headCost, LongConsumer onDelivered) {
    this.account = account;
    this.headCost = Footprint.REQUEST + headCost;
    this.onDelivered = onDelivered;
    account.charge(this.headCost);
  }

  /** Returns where to charge whatever else is held for this request. */
  public Ledger.Account account() {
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

  /** Says how to end the request if there is no memory for more of it. */
  public void onShed(Runnable action) {
    onShed = action;
  }

  static long costOf(int pieceBytes) {
    return (long) pieceBytes + Footprint.PIECE;
  }

  long headCost() {
    return headCost;
  }

  void trailers(MultiMap received) {
    trailers = received;
    trailersCost = Footprint.ofHeaders(received);
    account.charge(trailersCost);
  }

  void shed() {
    if (onShed != null) {
      onShed.run();
    }
  }

  /** Gives back what the head cost, where the account outlives the request. */
  void release() {
    account.charge(-headCost - trailersCost);
    onShed = null;
  }
}
