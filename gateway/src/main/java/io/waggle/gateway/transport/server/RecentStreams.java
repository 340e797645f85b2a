package io.waggle.gateway.transport.server;

import io.netty.handler.codec.http2.Http2Error;

/**
 * Which of its last 64 stream ids an HTTP/2 client has used, and which streams it has ended. Netty
 * forgets a closed stream, and so cannot tell late trailers, which are harmless, from a breach.
 */
final class RecentStreams {
  private int newest = -1;

  // Bit n is for the stream that came n before the newest.
  private long opened;
  private long ended;

  /** Returns the connection error that this frame is (RFC 9113, 5.1 and 5.1.1), or NO_ERROR. */
  Http2Error onHeaders(int streamId) {
    if (streamId > newest && isClients(streamId)) {
      long steps = ((long) streamId - newest) / 2;
      opened = (steps < Long.SIZE ? opened << steps : 0) | 1;
      ended = steps < Long.SIZE ? ended << steps : 0;
      newest = streamId;
    }
    long bit = bitOf(streamId);
    if ((ended & bit) != 0) {
      return Http2Error.STREAM_CLOSED;
    }
    return (~opened & bit) != 0 ? Http2Error.PROTOCOL_ERROR : Http2Error.NO_ERROR;
  }

  void onEnd(int streamId) {
    ended |= bitOf(streamId) & opened;
  }

  /** Returns zero for a stream that is left to Netty. */
  private long bitOf(int streamId) {
    long age = ((long) newest - streamId) / 2;
    return isClients(streamId) && age >= 0 && age < Long.SIZE ? 1L << age : 0;
  }

  private static boolean isClients(int streamId) {
    return streamId % 2 == 1;
  }
}
