package io.waggle.gateway.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Passes log lines on at a bounded rate, and says how many it left out. Debug lines all pass. */
final class RepeatLimit extends UnsynchronizedAppenderBase<ILoggingEvent> {
  private static final int SAME_LINES_A_SECOND = 2;
  private static final int OWN_LINES_A_SECOND = 200;

  /** A library's lines often differ only in a socket's number. */
  private static final int LIBRARY_LINES_A_SECOND = 10;

  private final Appender<ILoggingEvent> next;
  private final Consumer<Runnable> inASecond;
  private final Map<String, Integer> byLogger = new HashMap<>();
  private final Map<String, Integer> byMessage = new HashMap<>();
  private @Nullable ILoggingEvent lastLeftOut;
  private long leftOut;

  RepeatLimit(Appender<ILoggingEvent> next, Consumer<Runnable> inASecond) {
    this.next = next;
    this.inASecond = inASecond;
  }

  @Override
  protected void append(ILoggingEvent event) {
    if (!event.getLevel().isGreaterOrEqual(Level.INFO) || admits(event)) {
      next.doAppend(event);
    }
  }

  @Override
  public void stop() {
    endSecond();
    super.stop();
    next.stop();
  }

  private synchronized boolean admits(ILoggingEvent event) {
    if (byLogger.isEmpty()) {
      inASecond.accept(this::endSecond);
    }
    String logger = event.getLoggerName();
    String message = String.valueOf(event.getFormattedMessage());
    if (byLogger.getOrDefault(logger, 0)
            >= (logger.startsWith("io.waggle") ? OWN_LINES_A_SECOND : LIBRARY_LINES_A_SECOND)
        || byMessage.getOrDefault(message, 0) >= SAME_LINES_A_SECOND) {
      leftOut++;
      lastLeftOut = event;
      return false;
    }
    byLogger.merge(logger, 1, Integer::sum);
    byMessage.merge(message, 1, Integer::sum);
    return true;
  }

  private synchronized void endSecond() {
    if (lastLeftOut != null) {
      LoggingEvent summary = new LoggingEvent();
      summary.setLoggerContext((LoggerContext) getContext());
      summary.setLoggerName(RepeatLimit.class.getName());
      summary.setMDCPropertyMap(Map.of());
      summary.setInstant(Instant.now());
      summary.setLevel(Level.WARN);
      summary.setMessage(
          leftOut
              + " more lines were left out in that second. The last: "
              + lastLeftOut.getFormattedMessage());
      next.doAppend(summary);
    }
    byLogger.clear();
    byMessage.clear();
    lastLeftOut = null;
    leftOut = 0;
  }
}
