package io.waggle.lb.connect;

import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Knows a failure for one of this process's own lack of descriptors, ports or memory. */
public final class Shortage {
  /** Netty's native transports give the number, and the JDK only the words. */
  private static final Pattern SIGNS =
      Pattern.compile(
          "error\\(-(23|24)\\)|Too many open files|No buffer space available|Cannot allocate memory"
              // To an IPv6 address, this is also what a host without IPv6 says.
              + "|Cannot assign requested address: [^/]*/\\d+\\.");

  private static final int MAX_DEPTH = 8;

  private Shortage() {}

  public static boolean caused(@Nullable Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(MAX_DEPTH)
        .anyMatch(
            cause ->
                cause instanceof OutOfMemoryError
                    || SIGNS.matcher(String.valueOf(cause.getMessage())).find());
  }
}
