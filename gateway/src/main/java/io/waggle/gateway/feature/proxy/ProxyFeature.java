package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ActionReader;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.RouteDraft;
import io.waggle.gateway.config.RouteSettings;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.PathRewrite;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.filter.VersionRule;
import java.util.List;
import java.util.Optional;

/** The keys of a route that calls a service. */
public final class ProxyFeature implements Feature {
  static final Setting<VersionRule> DEFAULT_VERSION_RULE =
      Setting.of(
          "servicecomb.references[.<service>].version-rule",
          RouteSettings.VERSION_RULE_TYPE,
          VersionRule.ANY,
          "For routes without a `versionRule`.");
  static final Setting<Integer> REQUEST_TIMEOUT =
      Setting.of(
          "servicecomb.request[.<scope>].timeout",
          Types.integer(1, Integer.MAX_VALUE),
          30_000,
          "Milliseconds to wait for a response's head, from the end of the upload. Then 504. The"
              + " default does not bind gRPC calls.");

  private static final Setting<String> SERVICE =
      Setting.unset(
          "service",
          Types.name(),
          "Where requests go. `app:name` is another application's service.",
          Setting.Trait.REQUIRED);
  private static final Setting<VersionRule> VERSION_RULE =
      Setting.unset(
          "versionRule",
          RouteSettings.VERSION_RULE_TYPE,
          "The versions that may answer. Default:"
              + " `servicecomb.references.<service>.version-rule`.");
  private static final Setting<Integer> STRIP_PREFIX =
      Setting.of(
          "stripPrefix",
          RouteSettings.SEGMENT_COUNT_TYPE,
          0,
          "Leading segments to drop from the path.");
  private static final Setting<String> REWRITE =
      Setting.unset(
          "rewrite",
          Types.name(),
          "In place of `stripPrefix`: the upstream path, with `{name}` for a capture and a closing"
              + " `/**` for the rest.",
          Setting.Trait.PATH_PATTERN);
  private static final Setting<String> SCHEMA =
      Setting.unset(
          "schema",
          Types.name(),
          "With `operation`, names the call for settings of a narrower scope.");
  private static final Setting<String> OPERATION =
      Setting.unset(
          "operation",
          Types.name(),
          "Also keeps the route to instances that list `schema.operation`, or list nothing.");
  private static final Setting<Boolean> PRESERVE_HOST =
      Setting.of(
          "preserveHost",
          Types.bool(),
          true,
          "If false, the Host header is the instance's own host and port.");

  @Override
  public List<KeyGroup> keys() {
    return List.of(
        new KeyGroup("Identity and calls", List.of(DEFAULT_VERSION_RULE, REQUEST_TIMEOUT)),
        new KeyGroup("Handler chain", HandlerChains.ALL));
  }

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(SERVICE, VERSION_RULE, STRIP_PREFIX, REWRITE, SCHEMA, OPERATION, PRESERVE_HOST);
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(ActionReader.class, (route, path) -> read(route, path, compilation));
    compilation.checkAtEnd(() -> compilerOf(compilation).warn());
  }

  /** Made when it is first needed, since it takes the handlers that later features add. */
  static CallCompiler compilerOf(Compilation compilation) {
    if (compilation.all(CallCompiler.class).isEmpty()) {
      compilation.add(CallCompiler.class, new CallCompiler(compilation));
    }
    return compilation.one(CallCompiler.class);
  }

  private static Optional<ActionReader.Draft> read(
      Values route, PathPattern path, Compilation compilation) {
    PathRewrite rewrite = rewrite(route, path, compilation.problems());
    if (route.names(SCHEMA).isEmpty()) {
      route
          .find(OPERATION)
          .ifPresent(
              operation ->
                  operation.error(
                      compilation.problems(),
                      "an operation belongs to a schema; add the key schema"));
    }
    return route
        .find(SERVICE)
        .map(
            service ->
                new ProxyDraft(
                    compilation,
                    RouteDraft.Written.of(service),
                    route.orElse(SCHEMA, ""),
                    route.orElse(OPERATION, ""),
                    route.find(VERSION_RULE).map(Value::value).orElse(null),
                    rewrite,
                    route.get(PRESERVE_HOST)));
  }

  private static PathRewrite rewrite(Values route, PathPattern path, Problems problems) {
    route.excludeEachOther(STRIP_PREFIX, REWRITE, problems);
    Optional<Value<String>> template = route.find(REWRITE);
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
    return PathRewrite.strip(route.get(STRIP_PREFIX));
  }
}
