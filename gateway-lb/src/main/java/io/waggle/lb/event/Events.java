package io.waggle.lb.event;

import io.reactivex.rxjava3.core.Observable;
import io.reactivex.rxjava3.subjects.ReplaySubject;
import io.reactivex.rxjava3.subjects.Subject;
import java.util.HashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs events and passes them on. Any thread may publish. */
public final class Events {
  private static final Logger LOG = LoggerFactory.getLogger(Events.class);
  private static final int REMEMBERED = 200;

  private final Subject<Event> subject =
      ReplaySubject.<Event>createWithSize(REMEMBERED).toSerialized();

  public void info(Event event) {
    LOG.info("{}", event.message());
    logged(event, false);
  }

  public void warn(Event event) {
    LOG.warn("{}", event.message());
    logged(event, true);
  }

  /** Passes on an event that the log already has. */
  public void logged(Event event, boolean warning) {
    Map<String, Object> details = new HashMap<>(event.details());
    details.put("level", warning ? "warning" : "info");
    subject.onNext(new Event(event.at(), event.type(), event.message(), details));
  }

  /**
   * Emits the recent events and then each new one, on the publisher's thread: do not linger on it.
   */
  public Observable<Event> stream() {
    return subject;
  }
}
