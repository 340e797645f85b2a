package io.waggle.gateway.config;

import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.route.Condition;
import io.waggle.gateway.route.HostPattern;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.PathRewrite;
import io.waggle.gateway.route.RouteMatch;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads which requests a route takes, and what it makes of their paths. */
final class MatchReader {
  private static final int BLOCK_BYTES = 400;

  private final Problems problems;
  private final MemoryMeter meter;
  private final Set<String> listeners;

  MatchReader(Compilation compilation) {
    problems = compilation.problems();
    meter = compilation.meter();
    listeners =
        compilation.file().orElse(GatewaySettings.LISTENERS, List.of()).stream()
            .flatMap(item -> item.find(GatewaySettings.LISTENER_NAME).stream())
            .map(Value::value)
            .collect(Collectors.toCollection(TreeSet::new));
  }

  List<RouteDraft.Way> read(Values route) {
    route.excludeEachOther(RouteSettings.PATH, RouteSettings.PATH_REGEX, problems);
    route.excludeEachOther(RouteSettings.STRIP_PREFIX, RouteSettings.REWRITE, problems);
    Set<String> methods = Set.copyOf(route.get(RouteSettings.METHODS));
    List<List<Condition>> byListener = byListener(route, conditions(route));
    List<RouteDraft.Way> ways = new ArrayList<>(1);
    for (PathPattern path : RouteSettings.pathsOf(route)) {
      PathRewrite rewrite = rewrite(route, path);
      for (HostPattern host : route.get(RouteSettings.HOST)) {
        for (List<Condition> conditions : byListener) {
          meter.hold(
              ways.isEmpty() ? 0 : ConfigCosts.ROUTE + ConfigCosts.ofPath(path.toString()),
              route.origin());
          ways.add(
              new RouteDraft.Way(
                  new RouteMatch(host, path, methods, conditions, RouteMatch.NO_VERSION_SEGMENT),
                  rewrite));
        }
      }
    }
    return ways;
  }

  private List<Condition> conditions(Values route) {
    List<Condition> conditions = new ArrayList<>();
    HttpTypes.headers(route, RouteSettings.HEADERS, problems)
        .forEach((name, value) -> conditions.add(Condition.header(name, value)));
    route
        .asMap(RouteSettings.QUERY)
        .forEach((name, value) -> conditions.add(Condition.query(name, value)));
    route
        .asMap(RouteSettings.COOKIES)
        .forEach((name, value) -> conditions.add(Condition.cookie(name, value)));
    route
        .find(RouteSettings.CLIENT_IP)
        .ifPresent(
            blocks -> {
              meter.hold((long) BLOCK_BYTES * blocks.value().size(), blocks.origin());
              conditions.add(new Condition.ClientIn(blocks.value()));
            });
    HttpTypes.headers(route, RouteSettings.HEADERS_REGEX, problems)
        .forEach(
            (name, regex) ->
                conditions.add(new Condition.HeaderRegex(name.toLowerCase(Locale.ROOT), regex)));
    return List.copyOf(conditions);
  }

  private List<List<Condition>> byListener(Values route, List<Condition> others) {
    return route
        .find(RouteSettings.LISTENER)
        .map(
            names ->
                names.value().stream()
                    .map(
                        name -> {
                          if (!listeners.contains(name)) {
                            names.error(
                                problems,
                                "no listener has the name "
                                    + Problem.quote(name)
                                    + "; "
                                    + (listeners.isEmpty()
                                        ? "give one that name under gateway.listeners"
                                        : "expected one of " + String.join(", ", listeners)));
                          }
                          return Stream.concat(Stream.of(Condition.listener(name)), others.stream())
                              .toList();
                        })
                    .toList())
        .orElse(List.of(others));
  }

  private PathRewrite rewrite(Values route, PathPattern path) {
    Optional<Value<String>> template = route.find(RouteSettings.REWRITE);
    // Against a path that was refused, the template would only earn a second, misleading error.
    if (template.isPresent() && !RouteSettings.pathIsRefused(route)) {
      try {
        return PathRewrite.template(template.get().value(), path);
      } catch (IllegalArgumentException e) {
        template
            .get()
            .error(
                problems, "found " + Problem.quote(template.get().value()) + "; " + e.getMessage());
      }
    }
    return PathRewrite.strip(route.get(RouteSettings.STRIP_PREFIX));
  }
}
