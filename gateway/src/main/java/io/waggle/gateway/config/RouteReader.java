package io.waggle.gateway.config;

import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.route.Condition;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.RouteMatch;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Reads the items of {@code routes}: the match here, and the rest through the features' readers.
 */
final class RouteReader {
  private final Problems problems;
  private final List<FilterReader> filters;
  private final List<ActionReader> actions;

  RouteReader(Compilation compilation) {
    problems = compilation.problems();
    filters = compilation.all(FilterReader.class);
    actions = compilation.all(ActionReader.class);
  }

  List<RouteDraft> read(List<Values> items) {
    List<RouteDraft> drafts = new ArrayList<>();
    for (int i = 0; i < items.size(); i++) {
      draft(items.get(i), "route-" + (i + 1)).ifPresent(drafts::add);
    }
    return drafts;
  }

  /** Gives a generated route the filters that apply to all. */
  RouteDraft complete(RouteDraft generated) {
    return generated.behind(filtersOf(Values.NONE, generated.id().text()));
  }

  private Optional<RouteDraft> draft(Values route, String defaultId) {
    RouteDraft.Written id =
        route
            .find(RouteSettings.ID)
            .map(RouteDraft.Written::of)
            .orElseGet(() -> new RouteDraft.Written(defaultId, route.place(), route.origin()));
    List<FilterPolicy> own = filtersOf(route, id.text());
    RouteMatch match = match(route);
    return actions.stream()
        .flatMap(reader -> reader.read(route, match.path()).stream())
        .findFirst()
        .map(
            action ->
                new RouteDraft(
                    id, route.get(RouteSettings.PRIORITY), match, own, action, route::print));
  }

  private List<FilterPolicy> filtersOf(Values route, String id) {
    return List.copyOf(
        filters.stream().flatMap(reader -> reader.read(route, id).stream()).toList());
  }

  private RouteMatch match(Values route) {
    route.excludeEachOther(RouteSettings.PATH, RouteSettings.PATH_REGEX, problems);
    PathPattern path =
        route
            .find(RouteSettings.PATH_REGEX)
            .<PathPattern>map(Value::value)
            .orElseGet(() -> route.get(RouteSettings.PATH));
    List<Condition> conditions = new ArrayList<>();
    HttpTypes.headers(route, RouteSettings.HEADERS, problems)
        .forEach((name, value) -> conditions.add(Condition.header(name, value)));
    route
        .asMap(RouteSettings.QUERY)
        .forEach((name, value) -> conditions.add(Condition.query(name, value)));
    return new RouteMatch(
        route.get(RouteSettings.HOST),
        path,
        Set.copyOf(route.get(RouteSettings.METHODS)),
        List.copyOf(conditions),
        RouteMatch.NO_VERSION_SEGMENT);
  }
}
