package io.waggle.gateway.feature.publicurl;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.config.RouteSettings;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import java.util.ArrayList;
import java.util.List;

/** A route's {@code forwardedPrefix} and {@code rewriteRedirects}. */
public final class PublicUrlFeature implements Feature {
  private static final Setting<Boolean> FORWARDED_PREFIX =
      Setting.of(
          "forwardedPrefix",
          Types.bool(),
          false,
          "Sends what `stripPrefix` removed as `X-Forwarded-Prefix`.");
  private static final Setting<Boolean> REWRITE_REDIRECTS =
      Setting.of(
          "rewriteRedirects",
          Types.bool(),
          false,
          "Puts the public host and the stripped prefix back into an instance's `Location`, and the"
              + " prefix into its cookies' `Path`.");

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(FORWARDED_PREFIX, REWRITE_REDIRECTS);
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(
        FilterReader.class,
        (route, id) -> {
          RouteSettings.warnIfNoService(route, routeKeys(), compilation);
          boolean prefixIsSent = route.get(FORWARDED_PREFIX);
          List<FilterPolicy> filters = new ArrayList<>();
          if (prefixIsSent) {
            if (!RouteSettings.stripsPrefix(route)) {
              RouteSettings.warnOfIdle(
                  route, List.of(FORWARDED_PREFIX), "without stripPrefix", compilation.problems());
            }
            filters.add(state -> new ForwardedPrefixFilter());
          }
          if (route.get(REWRITE_REDIRECTS)) {
            filters.add(state -> new RedirectRewriter(prefixIsSent));
          }
          return filters;
        });
  }
}
