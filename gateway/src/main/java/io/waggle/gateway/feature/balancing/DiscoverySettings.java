package io.waggle.gateway.feature.balancing;

import static io.waggle.gateway.config.ServiceCombSettings.DATACENTER;
import static io.waggle.gateway.config.ServiceCombSettings.PER_SERVICE;
import static io.waggle.gateway.config.ServiceCombSettings.SCOPED;
import static java.util.Objects.requireNonNull;

import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.config.Registry;
import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.ServerListFilterExt;
import io.waggle.lb.filter.OperationFilter;
import io.waggle.lb.filter.PriorityFilter;
import io.waggle.lb.filter.PropertyFilter;
import io.waggle.lb.filter.StatusFilter;
import io.waggle.lb.filter.VersionFilter;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.filter.ZoneFilter;
import io.waggle.lb.instance.Datacenter;
import io.waggle.lb.plugin.Plugins;
import io.waggle.lb.tree.Filters;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The keys of the discovery tree. Each filter from a plugin adds a switch. */
final class DiscoverySettings {

  private static final String BUILT_IN_POLICY = "SimpleTransactionControlFilter";

  private static final Setting<Boolean> STATUS =
      toggle("status", true, "Keeps instances that are UP.");
  private static final Setting<Boolean> VERSION =
      toggle("version", true, "Keeps instances within the route's version rule.");
  private static final Setting<Boolean> OPERATION =
      toggle("operation", true, "Keeps instances that list the route's operation, or list none.");
  private static final Setting<Boolean> PROPERTY =
      toggle("instanceProperty", true, "Keeps instances that match `transactionControl.options`.");
  private static final Setting<Map<String, String>> OPTIONS =
      Setting.unset(
          PER_SERVICE + "transactionControl.options",
          Types.mapOf(Types.text()),
          "Properties that instances must have. Only for a service, not globally.");
  private static final Setting<Boolean> CANARY =
      toggle("canary", true, "Shares requests as `servicecomb.routeRule` says.");
  private static final Setting<Boolean> PRIORITY =
      toggle(
          "priorityInstanceProperty",
          false,
          "For the value `a.b` of a property, prefers `a.b`, then `a`, then instances without it.");
  private static final Setting<String> PRIORITY_KEY =
      Setting.of(
          SCOPED + "filter.priorityInstanceProperty.key",
          Types.name(),
          "environment",
          "The property to go by.");
  private static final Setting<String> PRIORITY_HEADER =
      Setting.unset(
          SCOPED + "filter.priorityInstanceProperty.header",
          HttpTypes.HEADER_NAME,
          "A request header that supplies the value in place of the gateway's own.");
  private static final Setting<String> OWN_PROPERTIES =
      Setting.unset(
          "instance_description.properties.<name>",
          Types.text(),
          "The gateway's own properties, for the filter above.");
  private static final Setting<String> OWN_PROPERTIES_2 =
      Setting.unset(
          "servicecomb.instance.properties.<name>",
          Types.text(),
          "ServiceComb's newer name for the key above, which it overrides.");
  private static final Setting<Boolean> ZONE =
      toggle("zoneaware", true, "Prefers the gateway's zone, then its region.");
  private static final Setting<Integer> ZONE_RATIO =
      Setting.of(
          SCOPED + "filter.zoneaware.ratio",
          Types.integer(0, 100),
          0,
          "A tier with less than this percentage of the usable instances takes in the next.");

  static final Setting<Boolean> ISOLATION =
      toggle("isolation", true, "Leaves isolated instances out.");
  private static final Setting<Boolean> PROTECTION =
      Setting.of(
          SCOPED + "filter.isolation.emptyInstanceProtectionEnabled",
          Types.bool(),
          true,
          "When all candidates are isolated, uses them anyway. If false, 503.");

  private final Setting<String> policy;
  private final Map<DiscoveryFilter, Setting<Boolean>> levelSwitches = new LinkedHashMap<>();
  private final Map<ServerListFilterExt, Setting<Boolean>> requestSwitches = new LinkedHashMap<>();

  DiscoverySettings(Plugins plugins) {
    plugins
        .discoveryFilters()
        .forEach(
            filter -> levelSwitches.put(filter, toggle(filter.name(), true, "From a plugin.")));
    plugins
        .requestFilters()
        .forEach(
            filter -> requestSwitches.put(filter, toggle(filter.name(), false, "From a plugin.")));
    policy =
        Setting.unset(
            SCOPED + "transactionControl.policy",
            Types.parsed("a class name", this::checkedPolicy),
            "A plugin's per-request filter. ServiceComb's `"
                + BUILT_IN_POLICY
                + "` means the built-in property match.");
  }

  private static Setting<Boolean> toggle(String filter, boolean on, String description) {
    return Setting.of(SCOPED + "filter." + filter + ".enabled", Types.bool(), on, description);
  }

  private String checkedPolicy(String name) {
    List<String> known =
        requestSwitches.keySet().stream().map(filter -> filter.getClass().getName()).toList();
    if (!("." + name).endsWith("." + BUILT_IN_POLICY) && !known.contains(name)) {
      throw new IllegalArgumentException(
          "expected "
              + BUILT_IN_POLICY
              + ", or the class of a ServerListFilterExt that a jar in gateway.pluginDir offers: "
              + known);
    }
    return name;
  }

  List<Setting<?>> all() {
    List<Setting<?>> all =
        new ArrayList<>(
            List.of(
                STATUS,
                VERSION,
                OPERATION,
                PROPERTY,
                OPTIONS,
                policy,
                CANARY,
                PRIORITY,
                PRIORITY_KEY,
                PRIORITY_HEADER,
                OWN_PROPERTIES,
                OWN_PROPERTIES_2,
                ZONE,
                ZONE_RATIO,
                ISOLATION,
                PROTECTION));
    all.addAll(levelSwitches.values());
    all.addAll(requestSwitches.values());
    return all;
  }

  static void warnOfGlobalOptions(Values file, Problems problems) {
    file.find(OPTIONS)
        .ifPresent(
            options ->
                options.warn(
                    problems,
                    "has no effect: set it for a service, as"
                        + " servicecomb.loadbalance.<service>.transactionControl.options"));
  }

  Filters read(ScopedLookup call, VersionRule versionRule, List<Registry> registries) {
    List<DiscoveryFilter> levels = new ArrayList<>();
    if (call.get(STATUS)) {
      levels.add(new StatusFilter());
    }
    if (call.get(VERSION)) {
      levels.add(new VersionFilter(versionRule));
    }
    if (call.get(OPERATION)) {
      levels.add(new OperationFilter(call.scope().qualifiedOperation()));
    }
    if (call.get(PROPERTY)) {
      levels.add(new PropertyFilter(call.findForService(OPTIONS).orElse(Map.of())));
    }
    if (call.get(CANARY)) {
      levels.add(CanarySettings.read(call));
    }
    if (call.get(PRIORITY)) {
      String key = call.get(PRIORITY_KEY);
      String own =
          call.named(OWN_PROPERTIES_2, key).or(() -> call.named(OWN_PROPERTIES, key)).orElse("");
      levels.add(new PriorityFilter(key, own, call.find(PRIORITY_HEADER).orElse("")));
    }
    registries.forEach(registry -> levels.addAll(registry.levelsFor(call)));
    if (call.get(ZONE)) {
      levels.add(
          new ZoneFilter(
              new Datacenter("", call.get(DATACENTER.region()), call.get(DATACENTER.zone())),
              call.get(ZONE_RATIO)));
    }
    levelSwitches.keySet().stream()
        .filter(filter -> call.get(requireNonNull(levelSwitches.get(filter))))
        .forEach(levels::add);
    String chosen = call.find(policy).orElse("");
    List<ServerListFilterExt> perRequest =
        requestSwitches.entrySet().stream()
            .filter(
                entry ->
                    entry.getKey().getClass().getName().equals(chosen)
                        || call.get(entry.getValue()))
            .map(Map.Entry::getKey)
            .toList();
    return new Filters(levels, perRequest, call.get(ISOLATION), call.get(PROTECTION));
  }
}
