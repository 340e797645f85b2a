package io.waggle.gateway.transport.client;

/** A connection as its pool sees it. */
interface PooledConnection {
  UpstreamCall lend();

  /** Whether it can take another call beside those that it has. */
  boolean hasRoom();

  boolean isIdle();

  /** Returns when its last call ended. */
  long idleSince();

  boolean idleTooLong(long now);

  void close();
}
