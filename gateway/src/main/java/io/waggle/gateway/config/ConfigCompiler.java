package io.waggle.gateway.config;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.document.Scale;
import io.waggle.gateway.net.Listener;
import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.tls.ServerTls;
import io.waggle.lb.balancer.ServicePlan;
import io.waggle.lb.instance.Instance;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Turns the typed values into a {@link GatewayConfig}, with the checks that span several keys. */
final class ConfigCompiler {
  private final Catalog catalog;
  private final Values file;
  private final AdminLayer admin;
  private final Problems problems;
  private final TlsSettings tls;
  private final ScopedSettings scoped;
  private final RegistrySettings registries;
  private Map<String, Long> perInstance = Map.of();

  ConfigCompiler(
      Catalog catalog,
      Values file,
      AdminLayer admin,
      Map<String, String> environment,
      Problems problems,
      Set<Path> filesRead) {
    this.catalog = catalog;
    this.file = file;
    this.admin = admin;
    this.problems = problems;
    tls = new TlsSettings(problems, filesRead);
    scoped = new ScopedSettings(file);
    registries = new RegistrySettings(file, environment, tls, problems);
  }

  GatewayConfig compile(Scale scale, Costs costs) {
    Map<Listener, ServerTls> certificates = certificates();
    ProcessConfig process = ProcessConfig.read(file, problems);
    Map<String, List<Instance>> instances = ServiceCompiler.compile(file, scoped, problems);
    Origin whole = whole();
    scale.hold(Costs.INSTANCE * instances.values().stream().mapToLong(List::size).sum(), whole);
    List<RouteDraft> drafts = drafts(instances, scale, costs);
    scale.hold((long) Costs.SERVICE * instances.size(), whole);
    CallCompiler calls = new CallCompiler(catalog, file, scoped, instances.keySet(), problems);
    RouteWeigher weigher = new RouteWeigher(calls, instances, scale);
    drafts.forEach(
        draft ->
            weigher.weigh(
                draft, scoped.scope(draft.service().text(), draft.schema(), draft.operation())));
    calls.fallbackCalls().values().forEach(call -> weigher.weigh(call, whole));
    perInstance = weigher.perInstance();
    RouteIndex routes =
        new RouteCompiler(scoped, calls, instances.keySet(), problems).compile(drafts);
    Set<String> called = new HashSet<>(calls.fallbackCalls().keySet());
    routes.routes().forEach(route -> called.add(route.target().service()));
    Map<String, ServicePlan> services = new TreeMap<>();
    instances.forEach(
        (name, listed) -> {
          Lookup service = new Lookup(file, scoped.scope(name, "", ""));
          services.put(
              name,
              new ServicePlan(
                  listed,
                  registries.of(service, called.contains(name)),
                  IsolationSettings.isolation(service),
                  IsolationSettings.ping(service, tls.ofService(service), problems)));
        });
    calls.warn(problems);
    scoped.warnOfUnused(problems);
    CanarySettings.check(file, problems);
    FlowSettings.warnOfIdleBuckets(file, problems);
    GuardSettings.warnOfIdleDeadlines(file, problems);
    FilterSettings.warnOfGlobalOptions(file, problems);
    RetrySettings.warnOfIdleCounts(file, problems);
    GatewaySettings.warnOfIdleFormat(file, problems);
    GatewayConfig config =
        new GatewayConfig(
            catalog,
            file,
            process,
            routes,
            services,
            calls.fallbackCalls(),
            certificates,
            RedisSettings.read(file, tls, problems));
    config.checkAdminIsGuarded(config, problems);
    return config;
  }

  /** Returns {@link Footprint#perInstance} of what has been compiled. */
  Map<String, Long> perInstance() {
    return perInstance;
  }

  /** Where to report what no one line has caused. */
  private Origin whole() {
    return admin.equals(AdminLayer.NONE)
        ? file.all().stream()
            .findFirst()
            .map(value -> new Origin(value.origin().source(), 0))
            .orElse(Origin.DEFAULT)
        : Origin.ADMIN;
  }

  private Map<Listener, ServerTls> certificates() {
    Map<Listener, ServerTls> certificates = new HashMap<>();
    for (Values item : file.orElse(GatewaySettings.LISTENERS, List.of())) {
      tls.ofListener(item)
          .ifPresent(
              found ->
                  ProcessConfig.listenerOf(item)
                      .ifPresent(listener -> certificates.put(listener, found)));
    }
    return certificates;
  }

  /**
   * Returns the routes from all origins, and adds to {@code services} those that need no
   * declaration.
   */
  private List<RouteDraft> drafts(Map<String, List<Instance>> services, Scale scale, Costs costs) {
    boolean noneDeclared = services.isEmpty();
    admin.services().forEach(name -> services.putIfAbsent(scoped.canonical(name), List.of()));
    EntranceSettings entrances = new EntranceSettings(file, tls, problems);
    List<RouteDraft> drafts =
        new ArrayList<>(
            RouteReader.read(file.get(RouteSettings.ROUTES), file, entrances, problems));
    if (file.get(EdgeSettings.DEFAULT_ENABLED)) {
      String path = "/" + file.get(EdgeSettings.DEFAULT_PREFIX) + "/service/version/";
      scale.hold((Costs.ofPath(path) + 2L * path.length()) * services.size(), whole());
    }
    List<RouteDraft> dispatched = EdgeRoutes.read(file, services.keySet(), problems);
    drafts.addAll(dispatched);
    if (noneDeclared && !registries.hasServiceCenter()) {
      // An Edge Service's own file, which must load alone although its registry is named elsewhere.
      for (RouteDraft draft : dispatched) {
        if (services.putIfAbsent(scoped.canonical(draft.service().text()), List.of()) == null) {
          problems.warning(
              draft.service().origin(),
              draft.service().key(),
              RouteCompiler.nothingSupplies(draft) + "; declare it under services");
        }
      }
    }
    Map<String, RouteDraft> overrides = new LinkedHashMap<>();
    RouteReader.read(admin.routes(problems, scale, costs), file, entrances, problems)
        .forEach(draft -> overrides.put(draft.id().text(), draft));
    drafts.replaceAll(draft -> requireNonNullElse(overrides.remove(draft.id().text()), draft));
    drafts.addAll(overrides.values());
    if (registries.hasServiceCenter()) {
      Stream.concat(
              drafts.stream().map(draft -> draft.service().text()),
              file.asMap(GuardSettings.SERVICE).values().stream())
          .forEach(name -> services.putIfAbsent(scoped.canonical(name), List.of()));
    }
    return drafts;
  }
}
