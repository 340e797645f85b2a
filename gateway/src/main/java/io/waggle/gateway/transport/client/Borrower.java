package io.waggle.gateway.transport.client;

/** Waits for a connection. It hears exactly one of these, unless it withdraws first. */
public interface Borrower {
  void onCall(UpstreamCall call);

  void onConnectFailed(Throwable cause);

  /** The gateway lacks a place in the queue, or a socket. The instance is not at fault. */
  void onNoRoom(String why);

  /** Whether only a connection that has carried nothing yet will do. */
  boolean needsFresh();
}
