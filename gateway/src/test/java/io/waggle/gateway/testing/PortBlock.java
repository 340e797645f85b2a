package io.waggle.gateway.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Ports that no other test JVM hands out. A JVM owns a block for as long as it listens on the
 * block's first port, so neither forks nor two builds on one machine can collide.
 */
final class PortBlock {
  private static final int FIRST = 20_000;
  private static final int SIZE = 500;

  /** The last block ends below the ports that Linux gives out by itself. */
  private static final int BLOCKS = 24;

  static final PortBlock OF_THIS_PROCESS =
      IntStream.range(0, BLOCKS)
          .mapToObj(block -> bind(FIRST + block * SIZE))
          .flatMap(Optional::stream)
          .findFirst()
          .map(PortBlock::new)
          .orElseThrow();

  private final ServerSocket claim;
  private int given;

  private PortBlock(ServerSocket claim) {
    this.claim = claim;
  }

  synchronized int nextFree() {
    for (int tried = 0; tried < SIZE; tried++) {
      int port = claim.getLocalPort() + 1 + given++ % (SIZE - 1);
      try (ServerSocket probe = listen(port)) {
        return probe.getLocalPort();
      } catch (IOException taken) {
        continue;
      }
    }
    throw new IllegalStateException("Every port after " + claim.getLocalPort() + " is taken");
  }

  private static Optional<ServerSocket> bind(int port) {
    try {
      return Optional.of(listen(port));
    } catch (IOException taken) {
      return Optional.empty();
    }
  }

  private static ServerSocket listen(int port) throws IOException {
    return new ServerSocket(port, 1, InetAddress.getByName("127.0.0.1"));
  }
}
