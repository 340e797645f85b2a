package io.waggle.gateway.transport;

import io.netty.handler.codec.DateFormatter;
import java.time.Instant;

/** The value of a Date header, made once a second. For one event loop. */
public final class DateHeader {
  private long second = -1;
  private String text = "";

  public static String of(long epochSecond) {
    return DateFormatter.format(java.util.Date.from(Instant.ofEpochSecond(epochSecond)));
  }

  public String now() {
    long current = System.currentTimeMillis() / 1000;
    if (current != second) {
      second = current;
      text = of(current);
    }
    return text;
  }
}
