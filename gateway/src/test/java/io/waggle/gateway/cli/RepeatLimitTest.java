package io.waggle.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import ch.qos.logback.core.read.ListAppender;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class RepeatLimitTest {
  @Test
  void repeatsAreCountedAndOtherLinesStillPass() {
    LoggerContext logback = new LoggerContext();
    logback.setMDCAdapter(new LogbackMDCAdapter());
    ListAppender<ILoggingEvent> written = new ListAppender<>();
    written.start();
    List<Runnable> timers = new ArrayList<>();
    RepeatLimit limit = new RepeatLimit(written, timers::add);
    limit.setContext(logback);
    limit.start();
    logback.getLogger("ROOT").addAppender(limit);

    for (int i = 0; i < 1000; i++) {
      logback.getLogger("io.netty").warn("socket " + i);
      logback.getLogger("io.waggle").warn("the same");
    }
    logback.getLogger("io.waggle").warn("news");
    timers.remove(0).run();
    logback.getLogger("io.waggle").warn("the same");

    assertThat(written.list)
        .extracting(ILoggingEvent::getFormattedMessage)
        .hasSize(15)
        .endsWith(
            "news", "1988 more lines were left out in that second. The last: the same", "the same");
  }
}
