package io.waggle.gateway.config;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.govern.Fallback;
import io.waggle.gateway.govern.GatePolicy;
import io.waggle.gateway.govern.GuardPolicy;
import io.waggle.gateway.route.CallPolicy;
import io.waggle.gateway.route.Entrance;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.retry.RetryPolicy;
import io.waggle.lb.rule.RulePolicy;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Resolves every scoped setting of a call into policies. Routes that make the same call share the
 * result.
 */
final class CallCompiler {
  private final Catalog catalog;
  private final Values file;
  private final ScopedSettings scopes;
  private final GuardSettings guards;
  private final HandlerChains chains;
  private final Map<Call, CallPolicy> compiled = new HashMap<>();
  private final Map<String, CallPolicy> fallbackCalls = new HashMap<>();

  private record Call(Scope scope, @Nullable VersionRule versionRule, Duration outerDeadline) {}

  CallCompiler(
      Catalog catalog,
      Values file,
      ScopedSettings scopes,
      Set<String> services,
      Problems problems) {
    this.catalog = catalog;
    this.file = file;
    this.scopes = scopes;
    guards = new GuardSettings(catalog.plugins(), scopes, services, problems);
    guards.checkGeneralPolicies(file);
    chains = new HandlerChains(file, guards);
  }

  /** Adds the provider side's handlers to what a route has of its own. */
  Entrance entrance(Entrance own, Scope scope, String routeId) {
    Lookup lookup = new Lookup(file, scope);
    List<GatePolicy> provider = chains.read(Side.Provider, lookup, routeId);
    followForwards(provider, lookup.on(Side.Provider), List.of(scope.service()));
    return provider.isEmpty()
        ? own
        : new Entrance(
            own.cors(),
            own.auth(),
            Stream.concat(own.gates().stream(), provider.stream()).toList(),
            lookup.given());
  }

  CallPolicy compile(Scope scope, @Nullable VersionRule ownRule, Entrance entrance) {
    Call call = new Call(scope, ownRule, longestDeadline(entrance.gates()));
    CallPolicy known = compiled.get(call);
    if (known == null) {
      known = resolve(call, List.of(scope.service()));
      compiled.put(call, known);
    }
    return known;
  }

  /** Returns how each service is called that some fallback forwards to. */
  Map<String, CallPolicy> fallbackCalls() {
    return fallbackCalls;
  }

  void warn(Problems problems) {
    chains.warn(problems);
  }

  private CallPolicy resolve(Call call, List<String> chain) {
    Lookup lookup = new Lookup(file, call.scope());
    RulePolicy rule = catalog.rules().read(lookup);
    VersionRule versions =
        call.versionRule() != null
            ? call.versionRule()
            : lookup.get(ServiceCombSettings.VERSION_RULE);
    Target target =
        new Target(
            call.scope().service(),
            versions,
            call.scope().qualifiedOperation(),
            catalog.filters().read(lookup, versions),
            rule);
    // Read for explain's sake: the policy itself belongs to the service.
    IsolationSettings.isolation(lookup);
    RetryPolicy retry = catalog.retries().read(lookup);
    List<GatePolicy> gates = chains.read(Side.Consumer, lookup, call.scope().callName());
    followForwards(gates, lookup.on(Side.Consumer), chain);
    Value<Integer> configured = lookup.value(ServiceCombSettings.REQUEST_TIMEOUT).orElseThrow();
    Duration timeout = Duration.ofMillis(configured.value());
    boolean byDefault = configured.origin().equals(Origin.DEFAULT);
    if (byDefault) {
      // A default that nobody wrote must not cut short a deadline that somebody did.
      timeout = Collections.max(List.of(timeout, call.outerDeadline(), longestDeadline(gates)));
    }
    return new CallPolicy(target, timeout, byDefault, retry, gates, lookup.given());
  }

  private void followForwards(List<GatePolicy> gates, Lookup side, List<String> chain) {
    for (GatePolicy gate : gates) {
      if (gate instanceof GuardPolicy guard
          && guard.fallback() instanceof Fallback.Forward forward) {
        List<String> longer = Stream.concat(chain.stream(), Stream.of(forward.service())).toList();
        if (chain.contains(forward.service())) {
          guards.reportCycle(side.unrecorded(), longer);
        } else if (!fallbackCalls.containsKey(forward.service())) {
          fallbackCalls.put(
              forward.service(),
              resolve(
                  new Call(scopes.scope(forward.service(), "", ""), null, Duration.ZERO), longer));
        }
      }
    }
  }

  private static Duration longestDeadline(List<GatePolicy> gates) {
    return gates.stream()
        .map(gate -> gate instanceof GuardPolicy guard ? guard.deadline() : Duration.ZERO)
        .max(Comparator.naturalOrder())
        .orElse(Duration.ZERO);
  }
}
