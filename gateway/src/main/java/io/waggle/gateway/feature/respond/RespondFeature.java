package io.waggle.gateway.feature.respond;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.config.ActionReader;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.config.RouteSettings;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.Action;
import io.waggle.gateway.pipeline.ActionContext;
import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.FixedResponse;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.MediaTypes;
import java.util.List;
import java.util.Optional;

/** A route's {@code respond}. */
public final class RespondFeature implements Feature {
  private static final Setting<Boolean> PLAIN =
      Setting.unset(
          "respond", Types.declaration(), "Gives a fixed answer, with the defaults below.");
  private static final Setting<Integer> STATUS =
      Setting.of("respond.status", Types.integer(200, 599), 200, "Its status.");
  private static final Setting<String> CONTENT_TYPE =
      Setting.unset(
          "respond.contentType",
          HttpTypes.HEADER_VALUE,
          "Default: by the name of `bodyFile`, or else plain text in UTF-8.");
  private static final Setting<String> BODY =
      Setting.of("respond.body", Types.verbatim(), "", "Text, sent as it is. Not a template.");
  private static final Setting<FilePath> BODY_FILE =
      Setting.unset(
          "respond.bodyFile",
          Types.path(),
          "In place of `body`: a file of up to 4 MiB, which is watched.",
          Setting.Trait.UNREAD_FILE);

  @Override
  public List<Setting<?>> actionKeys() {
    return List.of(PLAIN, STATUS, CONTENT_TYPE, BODY, BODY_FILE);
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(
        ActionReader.class,
        new ActionReader(
            "respond", actionKeys(), false, (route, id) -> Optional.of(read(route, compilation))));
  }

  private static ActionReader.Draft read(Values route, Compilation compilation) {
    Problems problems = compilation.problems();
    route.excludeEachOther(BODY, BODY_FILE, problems);
    RouteSettings.warnOfIdle(route, RouteSettings.OF_THE_PATH, "on a fixed answer", problems);
    Optional<Value<FilePath>> file = route.find(BODY_FILE);
    byte[] body =
        file.flatMap(compilation.content()::read).orElseGet(() -> route.get(BODY).getBytes(UTF_8));
    int status = route.get(STATUS);
    if (body.length > 0 && (status == 204 || status == 205 || status == 304)) {
      route
          .find(STATUS)
          .orElseThrow()
          .error(
              problems,
              "an answer with this status has no body; remove that, or choose another status");
    }
    String byDefault =
        body.length == 0
            ? ""
            : MediaTypes.ofFile(file.map(found -> found.value().text()).orElse(""), "text/plain");
    Answer answer =
        new Answer(status, SegmentText.onTheWire(route.orElse(CONTENT_TYPE, byDefault)), body);
    return id -> answer;
  }

  private static final class Answer implements ActionPolicy, Action {
    private final int status;
    private final String contentType;
    private final byte[] body;

    Answer(int status, String contentType, byte[] body) {
      this.status = status;
      this.contentType = contentType;
      this.body = body;
    }

    @Override
    public Action activate(LiveState state) {
      return this;
    }

    @Override
    public void describe(JsonObject route) {
      route.put("action", "respond");
    }

    @Override
    public Run prepare(ClientRequest request, ActionContext context) {
      MultiMap headers = HttpHeaders.headers();
      return new FixedResponse(
          context,
          status,
          contentType.isEmpty() ? headers : headers.add("Content-Type", contentType),
          body);
    }

    @Override
    public void explain(ClientRequest request, ExplainReport report) {
      report
          .put("status", status)
          .answer("respond", (status + " with " + body.length + " bytes " + contentType).strip());
    }
  }
}
