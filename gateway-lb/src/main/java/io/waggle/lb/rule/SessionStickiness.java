package io.waggle.lb.rule;

import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http.cookie.ClientCookieDecoder;
import io.netty.handler.codec.http.cookie.Cookie;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.memory.ClientTable;
import io.waggle.lb.rule.Sessions.Session;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Keeps each client on the instance that it was first given, or that set its session's cookie. */
public final class SessionStickiness implements StickyRule {
  static final int MAX_SESSIONS = ClientTable.MAX_ENTRIES;

  private final Policy policy;
  private final ClientKey key;
  private final Rule forNewSessions;
  private final Ticker ticker;
  private final Sessions sessions;

  /**
   * What makes a session, and when it ends.
   *
   * @param key what tells clients apart; null where only the gateway's cookie does
   * @param cookie the name of the gateway's own cookie, or empty
   * @param idleTimeout zero is never, as it is for {@code failuresInARow}
   */
  public record Policy(
      @Nullable ClientKey key, String cookie, Duration idleTimeout, int failuresInARow) {
    public Policy(ClientKey key, Duration idleTimeout, int failuresInARow) {
      this(key, "", idleTimeout, failuresInARow);
    }
  }

  SessionStickiness(Policy policy, Rule forNewSessions, Ticker ticker, @Nullable Rule earlier) {
    this.sessions =
        earlier instanceof SessionStickiness sticky ? sticky.sessions : new Sessions(ticker);
    sessions.keepIdleFor(policy.idleTimeout());
    this.policy = policy;
    this.key = requireNonNull(policy.key());
    this.forNewSessions = forNewSessions;
    this.ticker = ticker;
  }

  @Override
  public Map<String, Long> sessionCounts() {
    long now = ticker.nanos();
    return sessions.table.entries().values().stream()
        .filter(session -> isAlive(session, now))
        .collect(
            Collectors.groupingBy(
                session -> session.instance, TreeMap::new, Collectors.counting()));
  }

  @Override
  public List<ClientTable<?>> tables() {
    return List.of(sessions.table);
  }

  @Override
  public boolean goesByCookie() {
    return key.kind() == ClientKey.Kind.COOKIE;
  }

  @Override
  public boolean spansZones() {
    return false;
  }

  /** An id that was replaced stays until it is idle, for the requests that are on their way. */
  @Override
  public void onResponse(Request request, Candidate responder, MultiMap headers, boolean secure) {
    if (!goesByCookie() || !headers.contains(HttpHeaders.SET_COOKIE)) {
      return;
    }
    boolean begun = false;
    boolean expired = false;
    for (String line : headers.getAll(HttpHeaders.SET_COOKIE)) {
      Cookie cookie = line.contains(key.name()) ? decode(line) : null;
      if (cookie != null && cookie.name().equals(key.name())) {
        String id = ClientKey.unquoted(cookie.value());
        if (id.isEmpty() || (cookie.maxAge() != Cookie.UNDEFINED_MAX_AGE && cookie.maxAge() <= 0)) {
          expired = true;
        } else {
          begun = true;
          bind(StableHash.of(id), responder.instance().id());
        }
      }
    }
    Long client = expired && !begun ? clientOf(request) : null;
    if (client != null) {
      sessions.table.entries().remove(client);
    }
  }

  /** A session that is only renewed keeps its count of failures. */
  private void bind(long client, String instance) {
    long now = ticker.nanos();
    sessions
        .table
        .entries()
        .compute(
            client,
            (ignored, known) ->
                known != null && known.instance.equals(instance) && !isIdle(known, now)
                    ? known
                    : new Session(instance, now));
  }

  private static @Nullable Cookie decode(String line) {
    try {
      return ClientCookieDecoder.LAX.decode(line);
    } catch (IllegalArgumentException malformed) {
      return null;
    }
  }

  /** Of several ids, the first that is known counts; the others may be another service's. */
  private @Nullable Long clientOf(Request request) {
    List<String> ids = key.sessionsIn(request);
    if (ids.size() > 1) {
      for (String id : ids) {
        if (sessions.table.peek(StableHash.of(id)) != null) {
          return StableHash.of(id);
        }
      }
    }
    return ids.isEmpty() ? null : StableHash.of(ids.get(0));
  }

  @Override
  public Picker among(List<Candidate> candidates) {
    return new SessionPicker(candidates);
  }

  @Override
  public void onResult(Request request, Candidate candidate, boolean failed) {
    Long client = clientOf(request);
    Session session = client == null ? null : sessions.table.entries().get(client);
    if (session != null && session.instance.equals(candidate.instance().id())) {
      session.failuresInARow.updateAndGet(count -> failed ? count + 1 : 0);
      session.lastSeen = ticker.nanos();
    }
  }

  private boolean isAlive(Session session, long now) {
    return !isIdle(session, now) && !hasFailed(session);
  }

  private boolean isIdle(Session session, long now) {
    return !policy.idleTimeout().isZero()
        && now - session.lastSeen >= policy.idleTimeout().toNanos();
  }

  private boolean hasFailed(Session session) {
    return policy.failuresInARow() > 0 && session.failuresInARow.get() >= policy.failuresInARow();
  }

  private final class SessionPicker implements Picker {
    private final List<Candidate> candidates;
    private final Map<String, Candidate> byId = new HashMap<>();
    private final Picker newSessions;

    SessionPicker(List<Candidate> candidates) {
      this.candidates = candidates;
      candidates.forEach(candidate -> byId.put(candidate.instance().id(), candidate));
      newSessions = forNewSessions.among(candidates);
    }

    @Override
    public Candidate pick(Request request) {
      Long client = clientOf(request);
      if (client == null) {
        return newSessions.pick(request);
      }
      long now = ticker.nanos();
      Session session = sessions.table.entries().get(client);
      if (pinnedBy(session, now) == null) {
        // A retry leaves out the pinned instance this once; only the count of failures ends the
        // pin.
        if (request.isRetry() && session != null && isAlive(session, now)) {
          return newSessions.pick(request);
        }
        // Atomic, so that a client's first requests, made at once, agree.
        session =
            sessions
                .table
                .entries()
                .compute(
                    client,
                    (ignored, current) ->
                        current != null && pinnedBy(current, now) != null
                            ? current
                            : new Session(nextInstance(current, request), now));
      }
      requireNonNull(session).lastSeen = now;
      return requireNonNull(byId.get(session.instance));
    }

    @Override
    public Optional<Candidate> boundTo(Request request) {
      Long client = clientOf(request);
      return Optional.ofNullable(
          client == null ? null : pinnedBy(sessions.table.peek(client), ticker.nanos()));
    }

    private @Nullable Candidate pinnedBy(@Nullable Session session, long now) {
      return session != null && isAlive(session, now) ? byId.get(session.instance) : null;
    }

    private String nextInstance(@Nullable Session ended, Request request) {
      if (ended == null || !hasFailed(ended) || candidates.size() == 1) {
        return newSessions.pick(request).instance().id();
      }
      List<Candidate> others =
          candidates.stream()
              .filter(candidate -> !candidate.instance().id().equals(ended.instance))
              .toList();
      return forNewSessions.among(others).pick(request).instance().id();
    }
  }
}
