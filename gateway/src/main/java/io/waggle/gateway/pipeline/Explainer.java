package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNullElse;

import io.netty.util.NetUtil;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.ExplainRequest;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.route.BadRequestException;
import io.waggle.gateway.route.NearMiss;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.transport.client.RequestHead;
import io.waggle.lb.plugin.ExtensionException;
import java.util.List;

/** Says where a request would go and why, with the code that traffic uses, and changes nothing. */
public final class Explainer {
  /** The admin API promises these for every request that has a route, be they empty. */
  private static final List<String> LISTS =
      List.of("httpFilters", "limits", "breakers", "faults", "settings");

  private Explainer() {}

  public static JsonObject explain(RouteTable table, ExplainRequest question) {
    ExplainReport report = new ExplainReport();
    try {
      walk(table, question, report);
    } catch (BadRequestException e) {
      report.overrule(ErrorCode.BAD_REQUEST, String.valueOf(e.getMessage()));
    } catch (ExtensionException e) {
      report.overrule(ErrorCode.INTERNAL, String.valueOf(e.getMessage()));
    }
    return report.toJson();
  }

  private static void walk(RouteTable table, ExplainRequest question, ExplainReport report) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    question
        .headers()
        .forEach(header -> headers.add(header.getKey(), SegmentText.onTheWire(header.getValue())));
    String authority = requireNonNullElse(headers.get("host"), "");
    RouteRequest routable =
        RouteRequest.of(
            question.method(), authority, SegmentText.onTheWire(question.path()), headers);
    LiveRoute live = table.find(routable);
    if (live == null) {
      report
          .put("nearest", nearest(table, routable))
          .refuse(ErrorCode.NO_ROUTE, "no route matches");
      return;
    }
    Route route = live.plan().route();
    report
        .put("route", route.id())
        .put("routeOrigin", route.origin().toString())
        .put("service", route.service());
    LISTS.forEach(report::list);
    boolean trusted =
        table.forwarding().trustedProxies().stream()
            .anyMatch(network -> network.contains(question.clientIp()));
    ClientRequest request =
        new ClientRequest(
            new ValidatedRequest(authority, routable, HttpVersion.HTTP_1_1, RequestHead.Body.NONE),
            "explain",
            table.forwarding(),
            NetUtil.toAddressString(question.clientIp()),
            trusted,
            false);
    live.filters().forEach(filter -> filter.explain(request, report));
    if (live.action() != null) {
      live.action().explain(request, report);
    }
  }

  private static JsonArray nearest(RouteTable table, RouteRequest request) {
    return new JsonArray(
        NearMiss.nearest(table.index(), request).stream()
            .map(
                miss ->
                    JsonObject.of(
                        "id",
                        miss.route().id(),
                        "origin",
                        miss.route().origin().toString(),
                        "reason",
                        String.join("; ", miss.failed())))
            .toList());
  }
}
