package io.waggle.gateway.feature.auth;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.config.RunningFeature;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.setting.Setting;
import io.waggle.lb.connect.Fetcher;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A route's {@code auth}, and the {@code callers}. */
public final class AuthFeature implements Feature {
  private static final List<Setting<Boolean>> HEADINGS =
      List.of(Setting.heading("auth"), Setting.heading("auth.jwt"));

  @Override
  public List<KeyGroup> keys() {
    return List.of(new KeyGroup("Callers", List.of(AuthSettings.CALLER_KEY)));
  }

  @Override
  public List<Setting<?>> routeKeys() {
    return Stream.concat(HEADINGS.stream(), AuthSettings.OF_ROUTES.stream()).toList();
  }

  @Override
  public boolean restrictsAccess() {
    return true;
  }

  @Override
  public void addTo(Compilation compilation) {
    AuthSettings settings =
        new AuthSettings(compilation.file(), compilation.tls(), compilation.problems());
    compilation.reserveHeader(AuthResult.CALLER_HEADER);
    compilation.add(
        FilterReader.class,
        (route, id) -> {
          HEADINGS.forEach(heading -> route.refuseEmpty(heading, compilation.problems()));
          AuthPolicy policy = settings.read(route);
          if (policy == null) {
            return List.of();
          }
          policy
              .jwt()
              .ifPresent(jwt -> jwt.claimsToHeaders().values().forEach(compilation::reserveHeader));
          return List.of(policy);
        });
  }

  @Override
  public Optional<RunningFeature> start(RunningFeature.Context context) {
    KeySetFetcher fetcher = new KeySetFetcher(new Fetcher(context.vertx(), context.ticker()));
    return Optional.of(
        new RunningFeature() {
          @Override
          public void activate(GatewayConfig next, LiveState state) {
            state.offer(KeySetFetcher.class, fetcher);
          }
        });
  }
}
