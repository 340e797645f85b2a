package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ActionReader;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.RouteDraft;
import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.gateway.route.PathRewrite;
import io.waggle.lb.filter.VersionRule;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A route's call to a service, before its scoped settings are resolved.
 *
 * @param written the service's name
 * @param versionRule null to follow {@code servicecomb.references}
 */
public record ProxyDraft(
    Compilation compilation,
    RouteDraft.Written written,
    String schema,
    String operation,
    @Nullable VersionRule versionRule,
    PathRewrite rewrite,
    boolean preserveHost)
    implements ActionReader.Draft {
  @Override
  public Optional<RouteDraft.Written> service() {
    return Optional.of(written);
  }

  @Override
  public ActionPolicy compile(RouteDraft.Written routeId) {
    return ProxyFeature.compilerOf(compilation).compile(this, routeId);
  }
}
