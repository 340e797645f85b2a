package io.waggle.gateway.transport;

import io.vertx.core.Future;

/**
 * Back-pressure for an HTTP/2 stream by the bytes that are still unsent. Vert.x counts writes, and
 * would let each of a connection's hundreds of streams hold a megabyte.
 */
public final class WriteMeter {
  private static final int MAX_UNSENT_BYTES = 64 * 1024;

  private final MemoryLedger.Account account;
  private final Runnable onRoom;
  private int unsent;
  private boolean full;

  public WriteMeter(MemoryLedger.Account account, Runnable onRoom) {
    this.account = account;
    this.onRoom = onRoom;
  }

  /** Notes a write, and says whether more may follow at once. */
  public boolean wrote(int length, Future<?> sent) {
    int bytes = length + MemoryCost.PIECE;
    unsent += bytes;
    account.charge(bytes);
    sent.onComplete(
        done -> {
          unsent -= bytes;
          account.charge(-bytes);
          if (full && unsent <= MAX_UNSENT_BYTES / 2) {
            full = false;
            onRoom.run();
          }
        });
    full |= unsent > MAX_UNSENT_BYTES;
    return !full;
  }
}
