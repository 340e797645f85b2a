package io.waggle.gateway.transport.client;

import io.netty.channel.Channel;
import io.waggle.lb.balancer.Service;
import io.waggle.lb.member.Member;
import org.jspecify.annotations.Nullable;

/** One event loop's connections to one instance, as an attempt sees them. */
public interface ConnectionPool {
  /** Returns the instance's name for a Host header. */
  String authority();

  /** Whether a borrower would be served without queueing. */
  boolean hasRoom();

  boolean hasRoomInQueue();

  boolean queueMovedSince(long time);

  /** Lends a call, now or later. */
  void acquire(Borrower borrower);

  /**
   * Takes a borrower out of the queue. A connection that is being opened for it goes to the pool.
   */
  void withdraw(Borrower borrower);

  /**
   * Has {@code next} hear how the connection turns out that is being opened for {@code borrower}.
   */
  void handOver(Borrower borrower, Borrower next);

  /** Whether the borrower waits for the gateway's own limit, and not for the instance. */
  boolean isQueued(Borrower borrower);

  /** Finds pools. */
  interface Source {
    /**
     * Returns the pool for one instance.
     *
     * @param owner the one client whose connections these are, or null for those that all share
     */
    ConnectionPool of(Service service, Member member, boolean upgrade, @Nullable Channel owner);
  }
}
