package io.waggle.admin.api;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.balancer.Service;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.tree.Explanation;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Why instances get no traffic. */
final class NoTrafficReason {
  /**
   * Instances times calls. Beyond it no reason is given, since a call that was left out might reach
   * the instance.
   */
  private static final int MAX_WORK = 500_000;

  private NoTrafficReason() {}

  /**
   * Returns, by id, the filter and the reason for each instance that no route's plain request can
   * reach.
   */
  static Map<String, JsonObject> reasons(Service service, List<ServiceCallView> calls) {
    Map<String, JsonObject> reasons = new HashMap<>();
    if (calls.isEmpty()) {
      JsonObject unrouted =
          JsonObject.of("filter", "routes", "reason", "no route names this service");
      service.members().forEach(member -> reasons.put(member.instance().id(), unrouted));
    }
    Set<String> reached = new HashSet<>();
    long work = 0;
    for (ServiceCallView call : calls) {
      work += service.members().size();
      if (work > MAX_WORK || reached.size() == service.members().size()) {
        return Map.of();
      }
      try {
        Explanation plain = call.explainPlainRequest();
        plain.candidates().stream()
            .filter(id -> plain.lastResort() || !plain.trials().contains(id))
            .forEach(reached::add);
        plain
            .filters()
            .forEach(
                stage ->
                    stage
                        .dropped()
                        .forEach(
                            (id, why) ->
                                reasons.computeIfAbsent(
                                    id,
                                    ignored ->
                                        JsonObject.of("filter", stage.name(), "reason", why))));
      } catch (ExtensionException e) {
        JsonObject failed = JsonObject.of("filter", "plugin", "reason", e.getMessage());
        service.members().forEach(member -> reasons.putIfAbsent(member.instance().id(), failed));
      }
    }
    reasons.keySet().removeAll(reached);
    return reasons;
  }
}
