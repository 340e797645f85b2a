package io.waggle.gateway.route;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.re2j.Pattern;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Configs;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class RouteIndexProperties {
  private static final List<String> HOSTS = List.of("*", "*", "a.x", "b.x", "*.x", "*.a.x");
  private static final List<String> REGEXES =
      List.of(
          "/a/.*",
          "/a/b/?.*",
          "/a/?b",
          "/a/b|/c/a",
          "^/(a|b)/c",
          "/a/(?i)B",
          "/c/(?:a|b)/.+",
          "/b/{0,1}",
          ".*/c",
          "/a/[|b]");

  /** A route as the naive matcher sees it. */
  private record Plain(
      int order,
      int priority,
      String host,
      String path,
      boolean regex,
      List<String> methods,
      Map<String, String> headers,
      Map<String, String> query) {
    JsonObject toJson() {
      JsonObject match =
          JsonObject.of(
              "host", host, regex ? "pathRegex" : "path", path, "headers", headers, "query", query);
      return JsonObject.of(
          "id",
          "r" + order,
          "service",
          "s",
          "priority",
          priority,
          "match",
          methods.isEmpty() ? match : match.put("methods", methods));
    }

    boolean takes(
        String method,
        String requestHost,
        String requestPath,
        Map<String, String> given,
        Map<String, String> parameters) {
      String pattern =
          regex ? path : path.replace("/**", "(/.#)?").replace("*", "[^/]+").replace('#', '*');
      return (host.startsWith("*")
              ? requestHost.endsWith(host.substring(1))
              : requestHost.equals(host))
          && Pattern.matches(pattern, requestPath)
          && (methods.isEmpty() || methods.contains(method))
          && given.entrySet().containsAll(headers.entrySet())
          && parameters.entrySet().containsAll(query.entrySet());
    }

    /** The order of precedence, spelt so that the winner sorts first. */
    String rank() {
      String shape =
          regex
              ? "9"
              : (path + "$")
                  .replace("/**$", "3")
                  .replace("/*", "1")
                  .replaceAll("/[a-c]?", "0")
                  .replace("$", "2");
      int conditions = (methods.isEmpty() ? 0 : 1) + headers.size() + query.size();
      int tier = host.equals("*") ? 2 : host.startsWith("*") ? 1 : 0;
      return "%d%d%-9s%d%d%04d"
          .formatted(
              5 - priority, tier, shape, 9 - conditions, tier == 1 ? 9 - host.length() : 0, order);
    }
  }

  @Property(tries = 300, seed = "20261220")
  void theIndexAgreesWithANaiveMatcherAndWarnsOnlyOfRoutesThatNeverWin(@ForAll long seed) {
    Random random = new Random(seed);
    int depth = random.nextInt(4);
    List<Plain> routes =
        IntStream.range(0, 1 + random.nextInt(120))
            .mapToObj(order -> route(order, depth, random))
            .toList();
    String file =
        JsonObject.of(
                "services",
                Map.of("s", Map.of()),
                "routes",
                routes.stream().map(Plain::toJson).toList())
            .encode();
    RouteIndex index = Configs.load(file).config().routing().index();
    Set<String> shadowed = new HashSet<>();
    UnreachableRoutes.find(index, (route, winner) -> shadowed.add(route.id()));
    for (int i = 0; i < 100; i++) {
      String method = pick(random, List.of("GET", "PUT", "POST"));
      String host = pick(random, List.of("a.x", "b.x", "c.a.x", "x", "y"));
      String path = path(random, random.nextInt(5), List.of("a", "b", "c", "d"), "/");
      Map<String, String> headers = pairs(random, 0.8);
      Map<String, String> query = pairs(random, 0.8);
      String expected =
          routes.stream()
              .filter(route -> route.takes(method, host, path, headers, query))
              .min(Comparator.comparing(Plain::rank))
              .map(route -> "r" + route.order())
              .orElse("none");
      String target =
          respell(path, random)
              + "?"
              + query.entrySet().stream().map(String::valueOf).collect(Collectors.joining("&"));
      int rank =
          index.find(
              RouteRequest.of(
                  method,
                  host,
                  target,
                  MultiMap.caseInsensitiveMultiMap().addAll(headers),
                  RouteRequest.Client.NONE));
      assertThat(rank == RouteIndex.NONE ? "none" : index.routes().get(rank).id())
          .as("%s %s%s %s in %s", method, host, target, headers, file)
          .isEqualTo(expected);
      assertThat(shadowed).doesNotContain(expected);
    }
  }

  private static Plain route(int order, int depth, Random random) {
    boolean regex = random.nextInt(8) == 0;
    String path =
        regex
            ? pick(random, REGEXES)
            : path(
                random,
                random.nextInt(depth + 1),
                List.of("a", "b", "c", "*"),
                pick(random, List.of("/**", "/**", "/")));
    return new Plain(
        order,
        random.nextInt(10) == 0 ? random.nextInt(3) - 1 : 0,
        pick(random, HOSTS),
        path,
        regex,
        pick(random, List.of(List.of(), List.of(), List.of("GET"), List.of("GET", "PUT"))),
        pairs(random, 0.5),
        pairs(random, 0.2));
  }

  private static String path(Random random, int length, List<String> segments, String ending) {
    String path =
        IntStream.range(0, length)
            .mapToObj(i -> "/" + pick(random, segments))
            .collect(Collectors.joining());
    return path.isEmpty() || random.nextInt(3) == 0 ? path + ending : path;
  }

  private static String respell(String path, Random random) {
    return pick(
        random,
        List.of(
            path,
            path.replace("a", "%61"),
            path.replace("/", "//"),
            path.replace("b", "b;v=1"),
            "/z/%2e." + path,
            path.replace("/", "/./")));
  }

  private static Map<String, String> pairs(Random random, double chance) {
    Map<String, String> pairs = new HashMap<>();
    Stream.of("p", "q")
        .filter(name -> random.nextDouble() < chance)
        .forEach(name -> pairs.put(name, "v" + random.nextInt(3)));
    return pairs;
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
