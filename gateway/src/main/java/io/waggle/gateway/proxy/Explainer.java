package io.waggle.gateway.proxy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.util.NetUtil;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.Question;
import io.waggle.gateway.edge.Authenticator;
import io.waggle.gateway.edge.Identity;
import io.waggle.gateway.govern.Gate;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.route.BadRequestException;
import io.waggle.gateway.route.NearMiss;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.tree.Explanation;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Says where a request would go and why, with the code that traffic uses, and changes nothing. */
public final class Explainer {
  private static final String FORWARD = "forward";

  private Explainer() {}

  public static JsonObject explain(Routing routing, Question question) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    question
        .headers()
        .forEach(header -> headers.add(header.getKey(), onTheWire(header.getValue())));
    JsonObject answer = new JsonObject();
    try {
      RouteRequest routable =
          RouteRequest.of(
              question.method(),
              requireNonNullElse(headers.get("host"), ""),
              onTheWire(question.path()),
              headers);
      LiveRoute preflighted = routing.findPreflight(routable);
      if (preflighted != null) {
        return identify(answer, preflighted.route())
            .put("outcome", "preflight")
            .put("filters", JsonArray.of())
            .put("candidates", JsonArray.of())
            .put("cors", cors(preflighted.route(), routable));
      }
      LiveRoute live = routing.find(routable);
      if (live == null) {
        return refused(answer, ErrorCode.NO_ROUTE, "no route matches")
            .put("nearest", nearest(routing, routable));
      }
      boolean trusted =
          routing.trustedProxies().stream()
              .anyMatch(network -> network.contains(question.clientIp()));
      ClientRequest request =
          new ClientRequest(
              routable,
              NetUtil.toAddressString(question.clientIp()),
              trusted ? routing.trustedProxies() : List.of());
      return routed(answer, live, routable, request);
    } catch (BadRequestException e) {
      return refused(answer, ErrorCode.BAD_REQUEST, String.valueOf(e.getMessage()));
    } catch (ExtensionException e) {
      return refused(answer, ErrorCode.INTERNAL, String.valueOf(e.getMessage()));
    }
  }

  private static JsonObject routed(
      JsonObject answer, LiveRoute live, RouteRequest routable, ClientRequest request) {
    Route route = live.route();
    identify(answer, route)
        .put(
            "upstreamPath", route.forwarding().rewrite().apply(routable.path()) + routable.query());
    Explanation selection = live.call().balancer().explain(request);
    answer
        .put("filters", array(selection.filters(), Explanation.Stage::toJson))
        .put(
            "givenUp",
            array(
                selection.givenUp(),
                group ->
                    JsonObject.of(
                        "filter",
                        group.filter(),
                        "group",
                        group.group(),
                        "reason",
                        group.reason())))
        .put("rule", route.target().rule().kind().name())
        .put("candidates", new JsonArray(selection.candidates()))
        .put("trials", new JsonArray(selection.trials()))
        .put("allIsolated", selection.lastResort());
    if (selection.candidates().isEmpty()) {
      refused(answer, ErrorCode.NO_INSTANCE, selection.whyNone())
          .put("emptiedBy", selection.emptiedBy());
    } else {
      answer.put("outcome", FORWARD);
    }
    if (route.entrance().cors() != null) {
      answer.put("cors", cors(route, routable));
    }
    previewGates(answer, live, request);
    return answer.put(
        "settings",
        new JsonArray(
            settings(
                Stream.concat(
                    route.call().settings().stream(), route.entrance().settings().stream()))));
  }

  static List<JsonObject> settings(Stream<Value<?>> values) {
    return values.distinct().map(Explainer::setting).toList();
  }

  private static JsonObject identify(JsonObject answer, Route route) {
    return answer
        .put("route", route.id())
        .put("routeOrigin", route.origin().toString())
        .put("service", route.target().service());
  }

  private static JsonObject cors(Route route, RouteRequest request) {
    return JsonObject.of(
        "originAllowed",
        requireNonNull(route.entrance().cors()).allows(request.headers().get(HttpHeaders.ORIGIN)));
  }

  /** The first step that would refuse the request decides its outcome. */
  private static void previewGates(JsonObject answer, LiveRoute live, ClientRequest request) {
    Authenticator authenticator = live.authenticator();
    boolean decided = authenticator != null && !previewAuth(answer, authenticator, request);
    List.of("limits", "breakers", "faults").forEach(kind -> answer.put(kind, new JsonArray()));
    for (Gate gate : live.call().gates()) {
      Gate.Outlook outlook = gate.preview(request);
      if (!outlook.kind().isEmpty()) {
        answer.getJsonArray(outlook.kind()).add(outlook.details());
      }
      if (!decided && outlook.refusal() != null) {
        decided = true;
        refused(answer, outlook.refusal(), "refused by " + outlook.details().getString("name"));
      }
    }
  }

  /** Returns whether the request is let in. */
  private static boolean previewAuth(
      JsonObject answer, Authenticator authenticator, ClientRequest request) {
    Identity found = authenticator.identify(request);
    if (found instanceof Identity.Known known) {
      request.authenticatedAs(known.caller());
      answer.put("auth", JsonObject.of("caller", known.caller()));
      return true;
    }
    Identity identity =
        found instanceof Identity.Undecided undecided ? undecided.withoutFetch() : found;
    Refusal refusal = authenticator.refusalOf(identity);
    String reason =
        found instanceof Identity.Undecided
            ? "No key that is at hand verifies the token, and explain fetches none."
            : refusal.detail();
    JsonObject auth = JsonObject.of("reason", reason);
    if (identity instanceof Identity.Forbidden forbidden) {
      auth.put("caller", forbidden.caller());
    }
    refused(answer, refusal.code(), reason).put("auth", auth);
    return false;
  }

  private static JsonObject refused(JsonObject answer, ErrorCode code, String reason) {
    for (String list : List.of("filters", "candidates", "settings")) {
      answer.getMap().putIfAbsent(list, new JsonArray());
    }
    return answer.put("outcome", code.toString()).put("reason", reason);
  }

  private static JsonArray nearest(Routing routing, RouteRequest request) {
    return array(
        NearMiss.nearest(routing.index(), request),
        miss ->
            JsonObject.of(
                "id",
                miss.route().id(),
                "origin",
                miss.route().origin().toString(),
                "reason",
                String.join("; ", miss.failed())));
  }

  private static JsonObject setting(Value<?> value) {
    String brief =
        value.setting().briefKey(value.name()).replaceFirst("^servicecomb\\.(loadbalance\\.)?", "");
    return JsonObject.of(
        "key",
        brief,
        "value",
        value.print(),
        "origin",
        value.origin().toString(),
        "writtenAs",
        value.key());
  }

  private static <T> JsonArray array(Collection<T> items, Function<T, JsonObject> toJson) {
    return new JsonArray(items.stream().map(toJson).toList());
  }

  private static String onTheWire(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }
}
