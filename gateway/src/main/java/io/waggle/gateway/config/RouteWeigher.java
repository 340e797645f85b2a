package io.waggle.gateway.config;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Scale;
import io.waggle.gateway.route.CallPolicy;
import io.waggle.gateway.route.Entrance;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.filter.CanaryFilter;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.rule.RulePolicy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Weighs what routes multiply: each way of calling a service has its own copy of the settings, and
 * its own tree of the instances. It compiles one call at a time, so that the scale can stop it.
 */
final class RouteWeigher {
  private final CallCompiler calls;
  private final Map<String, List<Instance>> instances;
  private final Scale scale;
  private final Map<Way, Long> entrances = new HashMap<>();
  private final Map<String, Long> perInstance = new HashMap<>();

  private record Way(Scope scope, @Nullable VersionRule versionRule) {}

  RouteWeigher(CallCompiler calls, Map<String, List<Instance>> instances, Scale scale) {
    this.calls = calls;
    this.instances = instances;
    this.scale = scale;
  }

  void weigh(RouteDraft draft, Scope scope) {
    Origin origin = draft.id().origin();
    Way way = new Way(scope, draft.versionRule());
    Long entranceBytes = entrances.get(way);
    if (entranceBytes == null) {
      Entrance entrance = calls.entrance(draft.entrance(), scope, draft.id().text());
      int gates = entrance.gates().size() - draft.entrance().gates().size();
      entranceBytes = Costs.ofCopies(entrance.settings()) + (long) Costs.GATE * gates;
      entrances.put(way, entranceBytes);
      weigh(calls.compile(scope, draft.versionRule(), entrance), origin);
    }
    scale.hold(
        Costs.ROUTE + entranceBytes + (long) Costs.GATE * draft.entrance().gates().size(), origin);
  }

  void weigh(CallPolicy call, Origin origin) {
    Target target = call.target();
    long each = Costs.INSTANCE_IN_TREE * canaryRulesOf(target);
    perInstance.merge(target.service(), each, Long::sum);
    int listed = instances.getOrDefault(target.service(), List.of()).size();
    boolean slots =
        target.rule().kind() instanceof RulePolicy.Hashed && listed > Costs.FEW_CANDIDATES;
    scale.hold(
        Costs.CALL
            + Costs.ofCopies(call.settings())
            + (long) Costs.GATE * call.gates().size()
            + each * listed
            + (slots ? Costs.HASH_SLOTS : 0),
        origin);
  }

  Map<String, Long> perInstance() {
    return perInstance;
  }

  /** Each rule divides all instances anew, as does the way for requests that match none. */
  private static long canaryRulesOf(Target target) {
    return 1
        + target.filters().levels().stream()
            .mapToLong(level -> level instanceof CanaryFilter canary ? canary.rules().size() : 0)
            .sum();
  }
}
