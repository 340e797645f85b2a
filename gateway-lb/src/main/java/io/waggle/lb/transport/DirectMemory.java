package io.waggle.lb.transport;

import io.netty.util.internal.PlatformDependent;

/** The memory off the heap, where Netty keeps its buffers. */
public final class DirectMemory {
  private DirectMemory() {}

  public static long maxBytes() {
    return PlatformDependent.maxDirectMemory();
  }
}
