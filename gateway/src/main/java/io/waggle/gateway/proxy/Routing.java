package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.waggle.admin.api.Call;
import io.waggle.admin.api.RouteView;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.edge.AuthPolicy;
import io.waggle.gateway.edge.Cors;
import io.waggle.gateway.edge.Identity;
import io.waggle.gateway.edge.KeySet;
import io.waggle.gateway.edge.KeySetFetcher;
import io.waggle.gateway.edge.KeySource;
import io.waggle.gateway.govern.Gate;
import io.waggle.gateway.govern.GatePolicy;
import io.waggle.gateway.govern.GovernanceState;
import io.waggle.gateway.journal.Counters;
import io.waggle.gateway.net.Listener;
import io.waggle.gateway.net.Network;
import io.waggle.gateway.route.CallPolicy;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.tls.ServerTls;
import io.waggle.lb.balancer.Balancer;
import io.waggle.lb.balancer.InstanceCache;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.connect.Fetcher;
import io.waggle.lb.event.Events;
import io.waggle.lb.limit.SharedLimits;
import io.waggle.lb.time.Chance;
import io.waggle.lb.time.Ticker;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that a request needs from the configuration, as one immutable snapshot. */
public final class Routing {
  private final RouteIndex index;
  private final List<LiveRoute> byRank = new ArrayList<>();
  private final Map<String, LiveCall> fallbackCalls = new HashMap<>();
  private final List<Network> trustedProxies;
  private final Map<Listener, ServerTls> certificates = new HashMap<>();
  private final String[] identityHeaders;
  private final GovernanceState state;
  private final Function<KeySource.Published, KeySet> newKeySet;

  /** Makes the snapshot from before the first configuration. */
  public Routing(Ticker ticker, Events events, Fetcher fetcher, @Nullable SharedLimits shared) {
    this(new KeySetFetcher(fetcher)::fetch, ticker, events, shared);
  }

  private Routing(
      Function<KeySource.Published, Future<Buffer>> fetcher,
      Ticker ticker,
      Events events,
      @Nullable SharedLimits shared) {
    index = new RouteIndex(List.of());
    trustedProxies = List.of();
    identityHeaders = new String[0];
    state = new GovernanceState(ticker, events, shared);
    newKeySet = source -> new KeySet(source, fetcher, ticker);
  }

  /**
   * Makes the snapshot that follows {@code previous}. Counters, breakers and key sets carry over.
   */
  public Routing(Routing previous, GatewayConfig config, Map<Target, Balancer> balancers) {
    index = config.routes();
    trustedProxies = config.trustedProxies();
    identityHeaders = identityHeadersOf(index.routes());
    newKeySet = previous.newKeySet;
    state =
        previous.state.next(
            kept -> {
              index
                  .routes()
                  .forEach(
                      route -> byRank.add(activate(route, balancers, kept, previous.newKeySet)));
              config
                  .fallbackCalls()
                  .forEach(
                      (service, call) ->
                          fallbackCalls.put(service, activate(call, List.of(), balancers, kept)));
            });
    // A listener that has left the file goes on until a restart, and keeps the certificates that it
    // had.
    certificates.putAll(previous.certificates);
    config
        .certificates()
        .forEach(
            (listener, tls) ->
                certificates.merge(
                    listener, tls, (old, fresh) -> old.hasSameCertificates(fresh) ? old : fresh));
  }

  /** Returns a snapshot of the static instances alone, which contacts nothing. */
  public static Routing offline(GatewayConfig config) {
    Ticker ticker = Ticker.system();
    Events events = new Events();
    Map<Target, Balancer> balancers =
        new InstanceCache(ticker, Chance.system(), events)
            .configure(config.services(), config.targets());
    return new Routing(
        new Routing(source -> Future.failedFuture("offline"), ticker, events, null),
        config,
        balancers);
  }

  private static LiveRoute activate(
      Route route,
      Map<Target, Balancer> balancers,
      GovernanceState state,
      Function<KeySource.Published, KeySet> newKeySet) {
    AuthPolicy auth = route.entrance().auth();
    return new LiveRoute(
        route,
        auth == null
            ? null
            : auth.activate(
                source -> state.keep(KeySet.class, source, () -> newKeySet.apply(source))),
        activate(route.call(), route.entrance().gates(), balancers, state),
        state.keep(Counters.class, route.id(), Counters::new));
  }

  private static LiveCall activate(
      CallPolicy call,
      List<GatePolicy> before,
      Map<Target, Balancer> balancers,
      GovernanceState state) {
    List<Gate> gates =
        Stream.concat(before.stream(), call.gates().stream())
            .map(policy -> policy.activate(state))
            .toList();
    return new LiveCall(call, requireNonNull(balancers.get(call.target())), gates);
  }

  /** Each as {@link Outbound} compares them: some servers take an underscore for a dash. */
  private static String[] identityHeadersOf(List<Route> routes) {
    Stream<String> claims =
        routes.stream()
            .flatMap(
                route ->
                    Optional.ofNullable(route.entrance().auth()).flatMap(AuthPolicy::jwt).stream())
            .flatMap(jwt -> jwt.claimsToHeaders().values().stream());
    return Stream.concat(Stream.of(Identity.CALLER_HEADER), claims)
        .map(name -> name.replace('_', '-'))
        .distinct()
        .toArray(String[]::new);
  }

  /** Returns the routes in match order. */
  public List<RouteView> routes() {
    return Collections.unmodifiableList(byRank);
  }

  /** Returns a new map of each route's counters. */
  public Map<String, Counters> counters() {
    Map<String, Counters> counters = new LinkedHashMap<>();
    byRank.forEach(route -> counters.put(route.id(), route.counters()));
    return counters;
  }

  /** Returns the different ways in which routes and fallbacks call a service, in match order. */
  public List<Call> callsOf(String service) {
    Map<Balancer, Call> calls = new LinkedHashMap<>();
    Function<LiveCall, Call> viewOf =
        live ->
            calls.computeIfAbsent(
                live.balancer(),
                balancer ->
                    new Call(
                        new ArrayList<>(),
                        balancer,
                        () -> Explainer.settings(live.policy().settings().stream())));
    byRank.stream()
        .filter(route -> route.service().equals(service))
        .forEach(route -> viewOf.apply(route.call()).routes().add(route.id()));
    return Stream.concat(
            List.copyOf(calls.values()).stream(),
            Stream.ofNullable(fallbackCalls.get(service)).map(viewOf))
        .distinct()
        .toList();
  }

  public GovernanceState state() {
    return state;
  }

  @Nullable LiveRoute find(RouteRequest request) {
    return at(index.find(request));
  }

  /** Returns the route that answers a CORS preflight, or null if this is none or no route does. */
  @Nullable LiveRoute findPreflight(RouteRequest request) {
    return Cors.isPreflight(request.method(), request.headers())
        ? at(index.findPreflight(request))
        : null;
  }

  LiveCall fallbackCall(String service) {
    return requireNonNull(fallbackCalls.get(service));
  }

  /** Whether instances take this header as the gateway's word, so that no client may send it. */
  boolean isIdentityHeader(CharSequence name) {
    for (String header : identityHeaders) {
      if (name.length() == header.length()
          && name.toString().replace('_', '-').equalsIgnoreCase(header)) {
        return true;
      }
    }
    return false;
  }

  List<Network> trustedProxies() {
    return trustedProxies;
  }

  RouteIndex index() {
    return index;
  }

  ServerTls tlsOf(Listener listener) {
    return requireNonNull(certificates.get(listener));
  }

  private @Nullable LiveRoute at(int rank) {
    return rank == RouteIndex.NONE ? null : byRank.get(rank);
  }
}
