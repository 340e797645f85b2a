package io.waggle.admin.api;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Future;
import io.vertx.ext.web.RoutingContext;
import io.waggle.admin.state.RefusedException;
import io.waggle.lb.memory.MemoryBudget;
import java.util.function.Supplier;

/**
 * What admin requests hold, from their first byte until their answer has left. It is charged to the
 * budget but has bounds of its own, so that traffic cannot lock an operator out. Large requests and
 * small ones are bounded apart, so that neither can. Safe on any thread.
 */
final class AdminMemory {
  private static final long MIB = 1 << 20;
  private static final long SMALL_REQUEST = 32 << 10;

  /** Enough for the largest body, as bytes and as text. */
  private static final long SMALLEST_LIMIT = 4 * MIB;

  private static final String KEY = Account.class.getName();

  private final MemoryBudget budget;
  private final long limit;
  private long small;
  private long large;

  AdminMemory(MemoryBudget budget) {
    this.budget = budget;
    this.limit = Math.max(SMALLEST_LIMIT, budget.limit() / 8);
  }

  /** Returns a request's account, which it opens if there is none. */
  Account open(RoutingContext call) {
    if (call.get(KEY) == null) {
      Account account = new Account();
      call.put(KEY, account);
      call.addEndHandler(done -> account.release());
    }
    return of(call);
  }

  static Account of(RoutingContext call) {
    return requireNonNull(call.get(KEY));
  }

  /** One request's bytes. They are given back when the last who works on it has released it. */
  final class Account {
    private long bytes;
    private int holders = 1;

    /** Takes room for the request, or throws {@link RefusedException}. */
    void take(long more) {
      synchronized (AdminMemory.this) {
        if (bytes + more > limit) {
          throw new RefusedException(
              413,
              "Once parsed, this request would pass the limit of "
                  + limit / MIB
                  + " MiB; send fewer values, or raise -Xmx in JAVA_OPTS.");
        }
        if (!tryTake(more, false)) {
          throw noRoom();
        }
      }
    }

    /** An answer may be larger than the limit, since a large configuration must be readable. */
    boolean tryTakeForAnswer(long more) {
      return tryTake(more, true);
    }

    RefusedException noRoom() {
      return new RefusedException(
          503,
          "Other admin requests hold the limit of "
              + limit / MIB
              + " MiB; try again, and send fewer at once.");
    }

    void giveBack(long fewer) {
      synchronized (AdminMemory.this) {
        setBytes(Math.max(0, bytes - fewer));
      }
    }

    /** Keeps the bytes charged until some work has ended, even if the client leaves before. */
    <T> Future<T> holdUntil(Supplier<Future<T>> work) {
      synchronized (AdminMemory.this) {
        holders++;
      }
      try {
        return work.get().andThen(done -> release());
      } catch (RuntimeException e) {
        release();
        throw e;
      }
    }

    private void release() {
      synchronized (AdminMemory.this) {
        if (--holders == 0) {
          setBytes(0);
        }
      }
    }

    private boolean tryTake(long more, boolean mayPassLimit) {
      synchronized (AdminMemory.this) {
        long next = bytes + more;
        boolean fits =
            next <= SMALL_REQUEST
                ? small + more <= limit / 2
                : large - (bytes > SMALL_REQUEST ? bytes : 0) + (mayPassLimit ? 0 : next) <= limit;
        if (fits && holders > 0) {
          setBytes(next);
        }
        return fits;
      }
    }

    private void setBytes(long next) {
      small += (next > SMALL_REQUEST ? 0 : next) - (bytes > SMALL_REQUEST ? 0 : bytes);
      large += (next > SMALL_REQUEST ? next : 0) - (bytes > SMALL_REQUEST ? bytes : 0);
      budget.charge(next - bytes);
      bytes = next;
    }
  }
}
