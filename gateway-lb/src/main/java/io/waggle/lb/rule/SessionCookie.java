package io.waggle.lb.rule;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.memory.ClientTable;
import io.waggle.lb.rule.Sessions.Session;
import io.waggle.lb.time.Ticker;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Names a client's instance in a cookie of the gateway's own. Reading it takes no state, so every
 * gateway reads it alike.
 *
 * <p>Services behind one host may share the cookie, so its value is a list of tickets joined by
 * dots. A ticket is a hash of a service and then one of an instance's id, in hex. Clients keep
 * these over an upgrade, so the form must not change.
 */
public final class SessionCookie implements StickyRule {
  private static final int SERVICE_DIGITS = 8;
  private static final int TICKET_DIGITS = SERVICE_DIGITS + 16;
  private static final int MAX_TICKETS = 32;

  private final ClientKey cookie;
  private final int failuresInARow;
  private final Rule withoutCookie;
  private final Ticker ticker;

  /** Only of clients whose last attempt failed. */
  private final Sessions failing;

  private final long salt;
  private final String prefix;

  SessionCookie(
      ClientKey cookie,
      int failuresInARow,
      Rule withoutCookie,
      Ticker ticker,
      Sessions failing,
      String service) {
    this.cookie = cookie;
    this.failuresInARow = failuresInARow;
    this.withoutCookie = withoutCookie;
    this.ticker = ticker;
    this.failing = failing;
    salt = StableHash.of(service);
    prefix = HexFormat.of().toHexDigits((int) salt);
  }

  /** Returns this rule with the tickets of one service. */
  public SessionCookie of(String service) {
    return new SessionCookie(cookie, failuresInARow, withoutCookie, ticker, failing, service);
  }

  Rule withoutCookie() {
    return withoutCookie;
  }

  @Override
  public Picker among(List<Candidate> candidates) {
    return new CookiePicker(candidates);
  }

  @Override
  public void onResponse(Request request, Candidate responder, MultiMap headers, boolean secure) {
    if (withoutCookie instanceof StickyRule byKey) {
      byKey.onResponse(request, responder, headers, secure);
    }
    long instanceHash = instanceHashOf(responder);
    Long held = instanceHashIn(request);
    if (held != null && held == instanceHash) {
      return;
    }
    if (held != null) {
      failing.table.entries().remove(clientOf(request, held));
    }
    List<String> tickets = new ArrayList<>(ticketsIn(request));
    tickets.removeIf(ticket -> ticket.startsWith(prefix));
    tickets.add(0, prefix + HexFormat.of().toHexDigits(instanceHash));
    headers.add(
        HttpHeaders.SET_COOKIE,
        cookie.name()
            + "="
            + String.join(".", tickets.subList(0, Math.min(tickets.size(), MAX_TICKETS)))
            + "; Path=/; HttpOnly"
            + (secure ? "; Secure" : ""));
  }

  @Override
  public void onResult(Request request, Candidate candidate, boolean failed) {
    withoutCookie.onResult(request, candidate, failed);
    if (failuresInARow == 0 || (!failed && failing.table.size() == 0)) {
      return;
    }
    Long held = instanceHashIn(request);
    if (held == null || held != instanceHashOf(candidate)) {
      return;
    }
    if (failed) {
      long now = ticker.nanos();
      Session session =
          failing
              .table
              .entries()
              .computeIfAbsent(
                  clientOf(request, held), client -> new Session(candidate.instance().id(), now));
      session.failuresInARow.incrementAndGet();
      session.lastSeen = now;
    } else {
      failing.table.entries().remove(clientOf(request, held));
    }
  }

  @Override
  public boolean goesByCookie() {
    return true;
  }

  @Override
  public boolean spansZones() {
    return true;
  }

  @Override
  public Map<String, Long> sessionCounts() {
    return withoutCookie instanceof StickyRule byKey ? byKey.sessionCounts() : Map.of();
  }

  @Override
  public List<ClientTable<?>> tables() {
    return Stream.concat(
            Stream.<ClientTable<?>>of(failing.table),
            withoutCookie instanceof StickyRule byKey ? byKey.tables().stream() : Stream.empty())
        .toList();
  }

  private long instanceHashOf(Candidate candidate) {
    return StableHash.mix(salt + StableHash.of(candidate.instance().id()));
  }

  private @Nullable Long instanceHashIn(Request request) {
    for (String ticket : ticketsIn(request)) {
      if (ticket.startsWith(prefix)) {
        return HexFormat.fromHexDigitsToLong(ticket, SERVICE_DIGITS, TICKET_DIGITS);
      }
    }
    return null;
  }

  /** Only well-formed ones, since they are sent back. */
  private List<String> ticketsIn(Request request) {
    List<String> tickets = new ArrayList<>(2);
    for (String value : cookie.sessionsIn(request)) {
      for (String ticket : value.split("\\.", MAX_TICKETS + 1)) {
        if (ticket.length() == TICKET_DIGITS && ticket.chars().allMatch(HexFormat::isHexDigit)) {
          tickets.add(ticket);
        }
      }
    }
    return tickets;
  }

  /** All clients of an instance have the same ticket, so the address tells them apart. */
  private static long clientOf(Request request, long instanceHash) {
    return instanceHash ^ StableHash.of(request.clientAddress());
  }

  private boolean hasFailed(Request request, long instanceHash) {
    Session session =
        failing.table.size() == 0 ? null : failing.table.peek(clientOf(request, instanceHash));
    return session != null && session.failuresInARow.get() >= failuresInARow;
  }

  private final class CookiePicker implements Picker {
    private final List<Candidate> candidates;
    private final Map<Long, Candidate> byInstanceHash = new HashMap<>();
    private final Picker newSessions;

    CookiePicker(List<Candidate> candidates) {
      this.candidates = candidates;
      candidates.forEach(candidate -> byInstanceHash.put(instanceHashOf(candidate), candidate));
      newSessions = withoutCookie.among(candidates);
    }

    @Override
    public Candidate pick(Request request) {
      Long instanceHash = instanceHashIn(request);
      Candidate named = instanceHash == null ? null : byInstanceHash.get(instanceHash);
      if (instanceHash == null || named == null) {
        return newSessions.pick(request);
      }
      if (!hasFailed(request, instanceHash) || candidates.size() == 1) {
        return named;
      }
      return withoutCookie
          .among(candidates.stream().filter(other -> !other.equals(named)).toList())
          .pick(request);
    }

    @Override
    public Optional<Candidate> boundTo(Request request) {
      Long instanceHash = instanceHashIn(request);
      if (instanceHash == null) {
        return newSessions.boundTo(request);
      }
      return hasFailed(request, instanceHash)
          ? Optional.empty()
          : Optional.ofNullable(byInstanceHash.get(instanceHash));
    }
  }
}
