package io.waggle.admin.api;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.lb.balancer.Balancer;
import io.waggle.lb.balancer.Service;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.rule.StickyRule;
import io.waggle.lb.tree.Explanation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** A service's live filters and the state of its rule. */
final class TreeView {
  /** Parts of the keys that concern a filter, beside those under {@code filter.<name>}. */
  private static final Map<String, String> OTHER_KEYS =
      Map.of(
          "version",
          "version-rule",
          "instanceProperty",
          "transactionControl.",
          "canary",
          "routeRule",
          "priorityInstanceProperty",
          "properties.",
          "zoneaware",
          "datacenter.",
          "isolation",
          "isolation.");

  private static final Pattern RULE_KEY =
      Pattern.compile("(?i)^(strategy|NFLoadBalancer|SessionStickiness|ConsistentHash|slowStart)");

  private TreeView() {}

  /** The first call stands at the top, since most services have only one. */
  static JsonObject of(
      Service service, String rule, List<ServiceCallView> calls, JsonArray others) {
    JsonObject tree = JsonObject.of("service", service.name());
    JsonObject first =
        calls.isEmpty()
            ? JsonObject.of(
                "routes",
                JsonArray.of(),
                "filters",
                JsonArray.of(),
                "rule",
                JsonObject.of("name", rule))
            : of(calls.get(0));
    return tree.mergeIn(first).put("others", others);
  }

  static JsonObject of(ServiceCallView call) {
    Explanation plain = call.explainPlainRequest();
    List<JsonObject> settings = call.settings().get();
    Map<String, JsonObject> filters = new LinkedHashMap<>();
    call.balancer()
        .groups()
        .forEach((name, groups) -> filters.put(name, filter(name, groups, settings)));
    for (Explanation.Stage stage : plain.filters()) {
      JsonObject passed = stage.toJson();
      filters
          .computeIfAbsent(stage.name(), name -> filter(name, Map.of(), settings))
          .put("groupsInUse", passed.getValue("groups"))
          .put("kept", passed.getValue("kept"))
          .put("dropped", passed.getValue("dropped"));
    }
    Target target = call.balancer().target();
    return JsonObject.of(
        "routes",
        new JsonArray(call.routes()),
        "versionRule",
        target.versionRule().toString(),
        "operation",
        target.operation(),
        "filters",
        new JsonArray(List.copyOf(filters.values())),
        "candidates",
        new JsonArray(plain.candidates()),
        "rule",
        rule(call.balancer(), settings));
  }

  private static JsonObject filter(
      String name, Map<String, ? extends Set<String>> groups, List<JsonObject> settings) {
    String own = "filter." + name + ".";
    return JsonObject.of(
        "name",
        name,
        "settings",
        matching(
            settings, key -> key.contains(own) || key.contains(OTHER_KEYS.getOrDefault(name, own))),
        "groups",
        new JsonArray(
            groups.entrySet().stream()
                .map(
                    group ->
                        JsonObject.of(
                            "name",
                            group.getKey(),
                            "instances",
                            new JsonArray(List.copyOf(group.getValue()))))
                .toList()));
  }

  private static JsonObject rule(Balancer balancer, List<JsonObject> settings) {
    JsonObject shares = new JsonObject();
    double rate = ServiceView.rateOf(balancer.service());
    balancer
        .service()
        .members()
        .forEach(member -> shares.put(member.instance().id(), ServiceView.shareOf(member, rate)));
    JsonObject rule =
        JsonObject.of(
            "name",
            balancer.target().rule().kind().name(),
            "settings",
            matching(settings, RULE_KEY.asPredicate()),
            "shares",
            shares);
    return balancer.rule() instanceof StickyRule sticky
        ? rule.put("sessions", new JsonObject(new TreeMap<String, Object>(sticky.sessionCounts())))
        : rule;
  }

  private static JsonArray matching(List<JsonObject> settings, Predicate<String> key) {
    return new JsonArray(
        settings.stream().filter(setting -> key.test(setting.getString("key"))).toList());
  }
}
