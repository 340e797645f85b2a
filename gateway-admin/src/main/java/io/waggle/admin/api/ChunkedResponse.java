package io.waggle.admin.api;

import io.vertx.core.buffer.Buffer;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** An answer as it is written. It takes room piece by piece, and is never copied as a whole. */
final class ChunkedResponse extends OutputStream {
  /** What a request's account has taken for its answer from the start. */
  static final int PREPAID_BYTES = 1024;

  private final AdminMemory.Account account;
  private final List<Buffer> pieces = new ArrayList<>();
  private long length;
  private long taken;

  ChunkedResponse(AdminMemory.Account account) {
    this.account = account;
  }

  @Override
  public void write(int one) {
    write(new byte[] {(byte) one}, 0, 1);
  }

  /** Where there is no room, it gives back what it took and throws the account's refusal. */
  @Override
  public void write(byte[] bytes, int from, int count) {
    long more = Math.max(0, length + count - PREPAID_BYTES) - taken;
    if (more > 0 && !account.tryTakeForAnswer(more)) {
      account.giveBack(taken);
      taken = 0;
      pieces.clear();
      throw account.noRoom();
    }
    taken += more;
    length += count;
    pieces.add(Buffer.buffer(count).appendBytes(bytes, from, count));
  }

  long length() {
    return length;
  }

  /** Hands the pieces over, so that each is garbage once it has been sent. */
  void drainTo(Consumer<Buffer> out) {
    pieces.forEach(out);
    pieces.clear();
  }
}
