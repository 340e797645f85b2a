package io.waggle.gateway.feature.redirect;

import io.vertx.core.http.HttpHeaders;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.config.ActionReader;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.RouteSettings;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.Action;
import io.waggle.gateway.pipeline.ActionContext;
import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.gateway.pipeline.BodySender;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.template.Template;
import java.util.List;
import java.util.Optional;

/** A route's {@code redirect}. */
public final class RedirectFeature implements Feature {
  private static final Setting<Boolean> HEADING = Setting.heading("redirect");
  private static final Setting<String> TO =
      Setting.unset(
          "redirect.to", Types.name(), "Sends the client to this URL or path. A template.");
  private static final Setting<Integer> STATUS =
      Setting.of(
          "redirect.status",
          Types.integerAmong(List.of(301, 302, 303, 307, 308)),
          302,
          "301 and 308 are permanent. 307 and 308 keep the method and the body.");

  @Override
  public List<Setting<?>> actionKeys() {
    return List.of(HEADING, TO, STATUS);
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(
        ActionReader.class,
        new ActionReader(
            "redirect", actionKeys(), false, (route, id) -> read(route, compilation.problems())));
  }

  private static Optional<ActionReader.Draft> read(Values route, Problems problems) {
    RouteSettings.warnOfIdle(
        route,
        RouteSettings.OF_THE_PATH,
        "on a redirect; use {path.NAME} in redirect.to",
        problems);
    if (!route.require(TO, problems)) {
      return Optional.empty();
    }
    Value<String> to = route.find(TO).orElseThrow();
    Redirect redirect =
        new Redirect(
            route.get(STATUS),
            new LocationTemplate(Template.compile(to.value(), to, route, problems)));
    return Optional.of(id -> redirect);
  }

  private record Redirect(int status, LocationTemplate to) implements ActionPolicy, Action {
    @Override
    public Action activate(LiveState state) {
      return this;
    }

    @Override
    public void describe(JsonObject route) {
      route.put("action", "redirect");
    }

    @Override
    public Run prepare(ClientRequest request, ActionContext context) {
      return new BodySender(context) {
        /** Only now, since the filters may have named the caller. */
        @Override
        public void start() {
          begin(status, HttpHeaders.headers().add("Location", to.render(request)), 0);
          onSent();
        }

        @Override
        protected void onSent() {
          end();
        }
      };
    }

    @Override
    public void explain(ClientRequest request, ExplainReport report) {
      report
          .put("status", status)
          .put("location", to.render(request))
          .answer("redirect", status + " to " + to.render(request));
    }
  }
}
