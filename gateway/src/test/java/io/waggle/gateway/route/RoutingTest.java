package io.waggle.gateway.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vertx.core.MultiMap;
import io.waggle.gateway.config.ConfigLoader;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.testing.Configs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RoutingTest {
  private static RouteIndex index(String... routes) {
    return config(routes).routing().index();
  }

  private static GatewayConfig config(String... routes) {
    ConfigLoader.Loaded loaded =
        Configs.load(
            "services: {s: {}, t: {}}\nroutes:\n"
                + Arrays.stream(routes)
                    .map(
                        route ->
                            "- {"
                                + (route.contains("service:") ? "" : "service: s, ")
                                + route
                                + "}\n")
                    .collect(Collectors.joining()));
    assertThat(loaded.config()).as("%s", loaded.problems()).isNotNull();
    return loaded.config();
  }

  private static String find(
      RouteIndex index, String method, String host, String target, String... header) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    for (int i = 0; i < header.length; i += 2) {
      headers.add(header[i], header[i + 1]);
    }
    int rank = index.find(RouteRequest.of(method, host, target, headers, RouteRequest.Client.NONE));
    return rank == RouteIndex.NONE ? "none" : index.routes().get(rank).id();
  }

  private static String upstreamPath(String route, String path) {
    RouteIndex index = index(route);
    assertThat(find(index, "GET", "h", path)).isNotEqualTo("none");
    return index.routes().get(0).rewrite().apply(RequestPath.parse(path));
  }

  @ParameterizedTest
  @CsvSource({
    "/orders, exact",
    "/orders/, rest",
    "/ordersx, none",
    "/orders/7, variable",
    "/orders/new, literal",
    "/orders/7/x, rest",
    "/orders/7/items, items",
    "/orders/new/items, under-new",
    "/%6Frders/n%65w, literal",
    "//orders///new, literal",
    "/orders;a=1/new;b, literal",
    "/x/../orders/./new, literal",
    "/x/%2e%2E/orders/new, literal",
    "/../../orders, exact",
    "/x//../orders, exact",
    "/x/;p/../orders, exact",
    "/orders/7/.., rest",
    "/Orders, none",
    "/caf%c3%a9, accent",
    "/caf\u00c3\u00a9, accent",
    "/r/12, regex",
    "/r/12x, none",
    "/r//%31;x, regex",
    "/, root",
    "/., root"
  })
  void theMostSpecificPathWinsInAnyOrder(String path, String id) {
    List<String> routes =
        new ArrayList<>(
            List.of(
                "id: rest, match.path: /orders/**",
                "id: variable, match.path: '/orders/{id}'",
                "id: items, match.path: /orders/*/items",
                "id: literal, match.path: /orders/new",
                "id: under-new, match.path: /orders/new/**",
                "id: exact, match.path: /orders",
                "id: accent, match.path: /café",
                "id: regex, match.pathRegex: '/(r|orders)/\\d+'",
                "id: root, match.path: /"));
    for (int seed = 0; seed < 3; seed++) {
      Collections.shuffle(routes, new Random(seed));
      assertThat(find(index(routes.toArray(String[]::new)), "GET", "h", path)).isEqualTo(id);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "api.example.com, exact",
    "API.Example.COM.:8080, exact",
    "x.example.com, wildcard",
    "x.y.example.com, wildcard",
    "x.eu.example.com, longer",
    "example.com, any",
    "badexample.com, any",
    "'[::1]:80', ipv6",
    "'', any"
  })
  void hostsComeBeforePaths(String host, String id) {
    RouteIndex index =
        index(
            "id: any, match.path: /a",
            "id: wildcard, match.host: '*.example.com'",
            "id: longer, match.host: '*.eu.example.com'",
            "id: exact, match.host: Api.example.com:443",
            "id: ipv6, match.host: '[::1]'");
    assertThat(find(index, "GET", host, "/a")).isEqualTo(id);
  }

  @Test
  void priorityComesBeforeEverything() {
    RouteIndex index =
        index(
            "id: exact, match: {host: h, path: /a}",
            "id: urgent, priority: 1, match.pathRegex: /.");
    assertThat(find(index, "GET", "h", "/a")).isEqualTo("urgent");
  }

  @Test
  void aRouteWhoseConditionsFailGivesWay() {
    RouteIndex index =
        index(
            "id: rest",
            "id: get, match: {path: /a, methods: [get]}",
            "id: both, match: {path: /a, headers: {X-Tenant: a}, query: {v: 'é 2'}}");
    assertThat(find(index, "GET", "h", "/a?x=%&v=1&v=%C3%A9+2", "x-tenant", "a")).isEqualTo("both");
    assertThat(find(index, "GET", "h", "/a?v=%C3%A9+2", "x-tenant", "A")).isEqualTo("get");
    assertThat(find(index, "PUT", "h", "/a?v=2", "x-tenant", "a")).isEqualTo("rest");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/a/..%2Fb",
        "/a/%2e%2e%2fb",
        "/a%2F../b",
        "/a/..\\b",
        "/a/..%5cb",
        "/a/..;/b",
        "/a/.;x/b",
        "/a/..%3B/b",
        "/a/x;%2F..%2F",
        "/a/..%00",
        "/a%",
        "/a%2",
        "/a%zz",
        "/a#b",
        "/a\u0001",
        "*",
        "/admin%2Fx",
        "/admin\\x",
        "/admin%3Bx",
        "/v1%3Adelete"
      })
  void aSpellingThatCouldLandElsewhereIsRefused(String path) {
    RouteIndex index =
        index(
            "id: open", "id: guarded, match.path: /admin/**", "id: verb, match.path: '/v1:delete'");
    assertThatThrownBy(() -> find(index, "GET", "h", path)).isInstanceOf(BadRequestException.class);
  }

  @Test
  void anEscapedSlashStaysWithinItsSegment() {
    RouteIndex index =
        index(
            "id: open",
            "id: file, match.path: /files/*",
            "id: other, service: t, match.path: /other/**");
    assertThat(find(index, "GET", "h", "/files/a%2Fb")).isEqualTo("file");
    assertThat(find(index, "GET", "h", "/other%2Fx")).isEqualTo("open");
    assertThat(find(index, "GET", "h", "/files/a..b%2F...")).isEqualTo("file");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "stripPrefix: 0 | /%61//b;p/%2f | /%61//b;p/%2f",
        "stripPrefix: 0 | /a/b/../%2e/c%20 | /a/c%20",
        "stripPrefix: 0 | /a/b/.. | /a/",
        "stripPrefix: 1 | /a/b%2Fc | /b%2Fc",
        "stripPrefix: 1 | //a;p//b/ | //b/",
        "stripPrefix: 1 | /a | /",
        "stripPrefix: 1 | /a/ | /",
        "stripPrefix: 3 | /a/b | /",
        "match.path: '/a/{id}', rewrite: '/v2/{id}/é' | /a/x%2fy;p | /v2/x%2fy;p/%C3%A9",
        "match.path: '/a/{id}/**', rewrite: '/{id}/b/**' | /a/1/c//d | /1/b/c//d",
        "match.path: /a/**, rewrite: /b/** | /a | /b",
        "match.path: /a/**, rewrite: /** | /a | /",
        "match.path: /a/**, rewrite: /b | /a/c | /b",
        "match.pathRegex: '/a/(?P<x>\\d+)(/.*)?', rewrite: '/{x}/b{2}' | /a/12/c | /12/b/c"
      })
  void theUpstreamPathKeepsItsBytes(String route, String path, String expected) {
    assertThat(upstreamPath(route, path)).isEqualTo(expected);
  }

  @Test
  void aCaptureCannotClimbOutOfARewrite() {
    assertThatThrownBy(
            () -> upstreamPath("match.pathRegex: '/files(.*)', rewrite: '/data/{1}'", "/files../x"))
        .isInstanceOf(BadRequestException.class);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '~',
      quoteCharacter = '"',
      value = {
        "match.path: '/a/{x}' ~ match.path: '/a/{y}' ~ true",
            "priority: 1 ~ match: {host: h, path: /a} ~ true",
        "match.methods: [GET, PUT] ~ match.methods: [PUT] ~ true",
            "match.methods: [PUT] ~ match.methods: [GET, PUT] ~ false",
        "match.path: /a/** ~ match.pathRegex: /a/b/.+ ~ true",
            "match.path: /a/** ~ match.pathRegex: /a.+ ~ false",
        "match.pathRegex: /a.+ ~ match.pathRegex: /a.+ ~ true",
            "priority: 1, match.path: /a/*/** ~ match.path: /a/** ~ false",
        "priority: 1, match.pathRegex: '/a/.*y' ~ match.path: /a/* ~ false",
            "priority: 1, match.headers.a: 1 ~ match.headers: {a: 1, b: 2} ~ true",
        "priority: 1, match.host: '*.x' ~ match.host: '*.y.x' ~ true",
            "priority: 1, match.host: a.x ~ match.host: '*.x' ~ false"
      })
  void aRouteThatCanNeverMatchGetsAWarning(String first, String second, boolean shadowed) {
    List<String> problems =
        Configs.problems(
            "services.s: {}\nroutes:\n- {id: one, service: s, %s}\n- {id: two, service: s, %s}"
                .formatted(first, second));
    assertThat(problems)
        .hasSize(shadowed ? 1 : 0)
        .allMatch(
            line ->
                line.startsWith(
                    "a.yaml:4: warning: routes[1].id: the route \"two\" can never match, since"
                        + " \"one\" at a.yaml:3"));
  }
}
