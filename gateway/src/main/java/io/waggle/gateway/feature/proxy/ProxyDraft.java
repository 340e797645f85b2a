package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ActionReader;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.RouteDraft;
import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.instance.Instance;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A route's call to a service, before its scoped settings are resolved.
 *
 * @param written the service's name
 * @param versionRule null to follow {@code servicecomb.references}
 * @param timeoutMillis 0 to follow {@code servicecomb.request}
 */
public record ProxyDraft(
    Compilation compilation,
    RouteDraft.Written written,
    List<Instance> ownInstances,
    String schema,
    String operation,
    @Nullable VersionRule versionRule,
    boolean preserveHost,
    int timeoutMillis)
    implements ActionReader.Draft {
  public ProxyDraft withVersionRule(VersionRule rule) {
    return new ProxyDraft(
        compilation, written, ownInstances, schema, operation, rule, preserveHost, timeoutMillis);
  }

  @Override
  public Optional<RouteDraft.Written> service() {
    return Optional.of(written);
  }

  @Override
  public ActionPolicy compile(RouteDraft.Written routeId) {
    return ProxyFeature.compilerOf(compilation).compile(this, routeId, true);
  }
}
