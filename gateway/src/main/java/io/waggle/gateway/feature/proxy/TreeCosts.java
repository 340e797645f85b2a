package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.document.Origin;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.filter.CanaryFilter;
import io.waggle.lb.rule.RulePolicy;
import java.util.List;

/** What a call's discovery tree holds on the heap. Each way of calling a service has its own. */
final class TreeCosts {
  private static final int BYTES_PER_INSTANCE = 32;

  /** ConsistentHash remembers its winners where it has more than a few candidates. */
  private static final int HASH_SLOTS_BYTES = 256 << 10;

  private static final int FEW_CANDIDATES = 16;

  private TreeCosts() {}

  static void hold(Target target, Compilation compilation, Origin origin) {
    // Each canary rule divides all instances anew, as does the way for requests that match none.
    long divisions =
        1
            + target.filters().levels().stream()
                .mapToLong(
                    level -> level instanceof CanaryFilter canary ? canary.rules().size() : 0)
                .sum();
    compilation.holdPerInstance(target.service(), BYTES_PER_INSTANCE * divisions, origin);
    if (target.rule().kind() instanceof RulePolicy.Hashed
        && compilation.services().getOrDefault(target.service(), List.of()).size()
            > FEW_CANDIDATES) {
      compilation.meter().hold(HASH_SLOTS_BYTES, origin);
    }
  }
}
