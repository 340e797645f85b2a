package io.waggle.gateway.document;

/**
 * Adds up what a configuration costs on the heap while it is being read, and stops the reading
 * before it costs too much. It goes by the text alone, so the same text always gets the same
 * verdict. For one reading, on one thread.
 */
public final class MemoryMeter {
  private static final long MIB = 1 << 20;

  /** What an idle gateway holds, beside the young generation. */
  private static final long OWN_NEEDS = 24 * MIB;

  private static final long SMALLEST_ROOM = 16 * MIB;
  private static final int STRING_BYTES = 48;

  private final long limit;
  private final long room;
  private final long peak;
  private long held;
  private long borrowed;

  /**
   * Makes a meter.
   *
   * @param limit what the message names
   * @param room what of the limit this reading may keep
   * @param peak what it may keep and borrow together
   */
  public MemoryMeter(long limit, long room, long peak) {
    this.limit = limit;
    this.room = room;
    this.peak = peak;
  }

  /** Returns the heap that there is for configurations, traffic and garbage together. */
  public static long freeHeap() {
    return Math.max(SMALLEST_ROOM, Runtime.getRuntime().maxMemory() - OWN_NEEDS);
  }

  /** At the start there is no other configuration and no traffic, so nearly all is free. */
  public static MemoryMeter forStart() {
    long limit = freeHeap() / 8 * 7;
    return new MemoryMeter(limit, limit, freeHeap() + OWN_NEEDS / 3);
  }

  public static MemoryMeter unbounded() {
    return new MemoryMeter(Long.MAX_VALUE, Long.MAX_VALUE, Long.MAX_VALUE);
  }

  /** Java keeps Latin-1 text in a byte for each character, and any other in two. */
  public static long bytesOf(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0xFF) {
        return STRING_BYTES + 2L * text.length();
      }
    }
    return (long) STRING_BYTES + text.length();
  }

  /** Says that a limit on what is kept would be passed, and what to do. */
  public static String pastLimit(long limit) {
    return "too large for this heap: files, edits and leases together would pass the limit of "
        + limit / MIB
        + " MiB once parsed; remove some, or raise -Xmx in JAVA_OPTS";
  }

  /** Counts what stays for as long as the configuration is in force. */
  public void hold(long bytes, Origin origin) {
    held += bytes;
    if (held > room) {
      throw new TooLargeException(origin, pastLimit(limit));
    }
    borrow(0, origin);
  }

  /** Counts what is needed only while reading. */
  public void borrow(long bytes, Origin origin) {
    borrowed += bytes;
    if (held + borrowed > peak) {
      throw new TooLargeException(
          origin,
          "too large for this heap: reading it would pass the limit of "
              + peak / MIB
              + " MiB; make it smaller, or raise -Xmx in JAVA_OPTS");
    }
  }

  public void giveBack(long bytes) {
    borrowed -= bytes;
  }

  public long held() {
    return held;
  }

  public long borrowed() {
    return borrowed;
  }
}
