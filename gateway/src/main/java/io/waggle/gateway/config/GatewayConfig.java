package io.waggle.gateway.config;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.journal.LogTarget;
import io.waggle.gateway.net.ListenAddress;
import io.waggle.gateway.net.Listener;
import io.waggle.gateway.net.Network;
import io.waggle.gateway.route.CallPolicy;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.tls.ServerTls;
import io.waggle.lb.balancer.ServicePlan;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.limit.RedisServer;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A configuration that has passed every check, compiled and immutable. */
public record GatewayConfig(
    Catalog catalog,
    Values values,
    ProcessConfig process,
    RouteIndex routes,
    Map<String, ServicePlan> services,
    Map<String, CallPolicy> fallbackCalls,
    Map<Listener, ServerTls> certificates,
    Optional<RedisServer> redis) {

  /** Returns a service's name without the gateway's own application. */
  public String canonical(String service) {
    return new ScopedSettings(values).canonical(service);
  }

  public Optional<Path> stateDir() {
    return values.find(GatewaySettings.STATE_DIR).map(folder -> folder.value().resolved());
  }

  public Optional<LogTarget> accessLog() {
    return values
        .find(GatewaySettings.ACCESS_LOG)
        .map(Value::value)
        .map(
            path ->
                new LogTarget(
                    path.text().equalsIgnoreCase("stdout")
                        ? Optional.empty()
                        : Optional.of(path.resolved()),
                    values.get(GatewaySettings.ACCESS_LOG_FORMAT)));
  }

  /**
   * Not part of loading, since it makes the file, and {@code validate} may run on another machine.
   */
  public void probeAccessLog(Problems problems) {
    accessLog()
        .ifPresent(
            target -> {
              try {
                target.probe();
              } catch (IOException e) {
                String reason =
                    e instanceof FileSystemException refused && refused.getReason() != null
                        ? refused.getReason()
                        : e instanceof AccessDeniedException
                            ? "permission denied"
                            : "its folder cannot be made";
                values
                    .find(GatewaySettings.ACCESS_LOG)
                    .orElseThrow()
                    .error(problems, "cannot write " + target.file().orElseThrow() + ": " + reason);
              }
            });
  }

  public String ruleOf(String service) {
    return catalog
        .rules()
        .read(new Lookup(values, new ScopedSettings(values).scope(service, "", "")))
        .kind()
        .name();
  }

  /** Returns what the routes ask of their services. */
  public Set<Target> targets() {
    return Stream.concat(routes.routes().stream().map(Route::call), fallbackCalls.values().stream())
        .map(CallPolicy::target)
        .collect(Collectors.toSet());
  }

  /** Returns the admin API's bearer token, or empty if there is none. */
  public String adminToken() {
    return values.get(GatewaySettings.ADMIN_TOKEN);
  }

  public List<Network> trustedProxies() {
    return values.get(GatewaySettings.TRUSTED_PROXIES);
  }

  public Duration registryWait() {
    return Duration.ofSeconds(values.get(RegistrySettings.WAIT_SECONDS));
  }

  public Duration shutdownDelay() {
    return Duration.ofSeconds(values.get(GatewaySettings.DELAY_SECONDS));
  }

  public Duration drainTime() {
    return Duration.ofSeconds(values.get(GatewaySettings.DRAIN_SECONDS));
  }

  /** Returns each value that was written, and then each default that applies. */
  public List<Value<?>> effectiveValues() {
    return catalog.file().effective(values);
  }

  /**
   * Checks this configuration as the successor of the one that the process started with.
   *
   * @return the keys whose change waits for a restart
   */
  public List<String> checkAgainstRunning(GatewayConfig started, Problems problems) {
    checkAdminIsGuarded(started, problems);
    List<String> waiting = new ArrayList<>();
    for (Setting<?> setting : catalog.file().settings()) {
      boolean moved =
          setting.equals(GatewaySettings.LISTENERS)
              && !(process.listeners().equals(started.process.listeners())
                  && process.halfClosing().equals(started.process.halfClosing()));
      if (moved
          || (setting.is(Setting.Trait.NEEDS_RESTART)
              && !valueOf(setting).equals(started.valueOf(setting)))) {
        waiting.add(setting.toString());
        Origin origin = values.find(setting).map(Value::origin).orElse(Origin.DEFAULT);
        problems.warning(
            origin,
            setting.toString(),
            "this change needs a restart; until then the earlier value holds");
      }
    }
    return waiting;
  }

  /**
   * Returns what {@link #checkAgainstRunning} needs of the first one, without routes or services.
   */
  public GatewayConfig asStarted() {
    Values held =
        values.only(
            setting ->
                setting.is(Setting.Trait.NEEDS_RESTART)
                    || setting.equals(GatewaySettings.ADMIN_ADDRESS));
    return new GatewayConfig(
        catalog, held, process, new RouteIndex(List.of()), Map.of(), Map.of(), Map.of(), redis);
  }

  private Optional<Object> valueOf(Setting<?> setting) {
    return values.resolve(setting, List.of("")).map(Value::value);
  }

  void checkAdminIsGuarded(GatewayConfig listening, Problems problems) {
    ListenAddress address = listening.process.adminAddress();
    if (!address.isLoopback()
        && adminToken().isEmpty()
        && !values.refused(GatewaySettings.ADMIN_TOKEN)) {
      listening
          .values
          .find(GatewaySettings.ADMIN_ADDRESS)
          .orElseThrow()
          .error(
              problems,
              "the admin API on "
                  + address
                  + " is beyond loopback, so it needs "
                  + GatewaySettings.ADMIN_TOKEN
                  + "; set one, or use 127.0.0.1");
    }
  }

  @Override
  public String toString() {
    return counted(routes.routes().size(), "route") + ", " + counted(services.size(), "service");
  }

  private static String counted(int count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }
}
