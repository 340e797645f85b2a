package io.waggle.gateway.runtime;

import io.waggle.admin.metrics.Family;
import io.waggle.admin.metrics.Samples;
import io.waggle.gateway.observe.Counters;
import io.waggle.gateway.pipeline.ProxyVerticle;
import io.waggle.gateway.pipeline.RouteTable;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The metrics of requests, limits and connections. */
final class TrafficMetrics {
  private TrafficMetrics() {}

  /** Blocks, to ask the event loops. */
  static void collect(RouteTable routing, Traffic traffic, Samples samples) {
    Map<String, Counters> byRoute = routing.counters();
    byRoute.put("", traffic.metrics().unrouted());
    requests(byRoute, samples);
    Family hits =
        samples.counter("limit_hits", "How often each of gateway.limits has been met", "limit");
    traffic.limitHits().forEach((name, count) -> hits.add(count.doubleValue(), name));

    samples
        .gauge(
            "memory_budget_bytes",
            "What clients, instances and the configuration may make the gateway hold")
        .add((double) traffic.memory().limit());
    samples
        .gauge("memory_budget_used_bytes", "How much of that they hold")
        .add((double) traffic.memory().used());
    samples
        .gauge("client_connections", "Clients that are connected")
        .add(traffic.clientConnections());
    Family connections =
        samples.gauge("pool_connections", "Connections to instances, open or opening");
    Family queued = samples.gauge("pool_queued_requests", "Requests that wait for a connection");
    // A stuck event loop must not take the other metrics with it.
    for (ProxyVerticle.Holdings held :
        traffic
            .holdings()
            .timeout(1, TimeUnit.SECONDS)
            .otherwise(List.of())
            .toCompletionStage()
            .toCompletableFuture()
            .join()) {
      connections.add(held.upstreamConnections());
      queued.add(held.queuedRequests());
    }
  }

  private static void requests(Map<String, Counters> byRoute, Samples samples) {
    List<Map.Entry<String, Counters>> used =
        byRoute.entrySet().stream()
            .filter(route -> !route.getValue().statuses().isEmpty())
            .toList();
    samples
        .counter(
            "requests",
            "Requests that have ended. The empty route is for those that reached none",
            "route",
            "status")
        .addEach(
            used,
            (route, lines) -> {
              Map<String, Long> statuses = route.getValue().statuses();
              // From zero, so that a rate sees the first failure too.
              statuses.putIfAbsent("5xx", 0L);
              statuses.forEach(
                  (status, count) -> lines.add(count.doubleValue(), route.getKey(), status));
            });
    samples
        .counter(
            "request_errors", "Requests that met one of the gateway's own errors", "route", "code")
        .addEach(
            used,
            (route, lines) ->
                route
                    .getValue()
                    .errors()
                    .forEach(
                        (code, count) -> lines.add(count.doubleValue(), route.getKey(), code)));
    samples
        .counter("retries", "Attempts after a request's first", "route")
        .addEach(
            used, (route, lines) -> lines.add((double) route.getValue().retries(), route.getKey()));
    double[] bounds = Counters.bounds();
    samples
        .histogram(
            "request_duration_seconds",
            "From a request's head to its response's last byte",
            "route")
        .addEach(
            used,
            (route, lines) ->
                lines.addBuckets(
                    bounds,
                    route.getValue().buckets(),
                    route.getValue().seconds(),
                    route.getKey()));
  }
}
