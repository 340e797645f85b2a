package io.waggle.gateway.feature.iprules;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.AddressSet;
import io.waggle.gateway.transport.CidrBlock;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Function;

/** A route's {@code ipRules}. */
public final class IpRulesFeature implements Feature {

  /** A block as it was parsed, and its two ends in an {@link AddressSet}. */
  private static final int BLOCK_BYTES = 240;

  private static final Setting<Boolean> HEADING = Setting.heading("ipRules");
  private static final Setting<List<CidrBlock>> ALLOW =
      Setting.unset(
          "ipRules.allow",
          Types.nonEmptyListOf(HttpTypes.NETWORK),
          "Clients outside these blocks get 403. Default: all are allowed.");
  private static final Setting<List<CidrBlock>> DENY =
      Setting.unset(
          "ipRules.deny",
          Types.listOf(HttpTypes.NETWORK),
          "Clients in these blocks get 403, whatever `allow` says.");

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(HEADING, ALLOW, DENY);
  }

  @Override
  public boolean restrictsAccess() {
    return true;
  }

  @Override
  public void addTo(Compilation compilation) {
    // Routes that inherit a long list share it.
    IdentityHashMap<List<CidrBlock>, AddressSet> compiled = new IdentityHashMap<>();
    compilation.add(FilterReader.class, (route, id) -> read(route, compiled, compilation));
  }

  private static List<FilterPolicy> read(
      Values route,
      IdentityHashMap<List<CidrBlock>, AddressSet> compiled,
      Compilation compilation) {
    route.refuseEmpty(HEADING, compilation.problems());
    List<CidrBlock> allow = route.orElse(ALLOW, List.of());
    List<CidrBlock> deny = route.orElse(DENY, List.of());
    if (allow.isEmpty() && deny.isEmpty()) {
      return List.of();
    }
    Function<List<CidrBlock>, AddressSet> compile =
        blocks -> {
          compilation.meter().hold((long) BLOCK_BYTES * blocks.size(), route.origin());
          return AddressSet.of(blocks);
        };
    return List.of(
        new IpRulesFilter(
            allow.isEmpty() ? AddressSet.ALL : compiled.computeIfAbsent(allow, compile),
            compiled.computeIfAbsent(deny, compile)));
  }
}
