package io.waggle.lb.ping;

import io.waggle.lb.connect.Shortage;
import io.waggle.lb.extension.MicroserviceInstancePing;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import io.waggle.lb.isolation.Health;
import io.waggle.lb.isolation.Isolation;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Member;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.rule.StableHash;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Pings each instance that needs it once an interval, at a moment of its own. Ticked from one
 * thread.
 */
public final class Pinger {
  public static final Duration TIMEOUT = Duration.ofSeconds(3);

  private static final Logger LOG = LoggerFactory.getLogger(Pinger.class);

  /** Leaves the file descriptors to traffic when thousands of instances go silent at once. */
  private static final int MAX_UNDER_WAY = 1024;

  /** Ticks come far more often. After a gap like this, the silence may have been our own. */
  private static final long PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Function<PingPolicy, MicroserviceInstancePing> builtIn;
  private final List<MicroserviceInstancePing> plugins;
  private final Ticker ticker;
  private final Map<InstanceStats, Ping> underWay = new ConcurrentHashMap<>();

  private volatile long lastTick;
  private volatile long pauseEnded = Long.MIN_VALUE;

  private record Ping(CompletableFuture<Boolean> result, long deadline) {}

  public Pinger(
      Function<PingPolicy, MicroserviceInstancePing> builtIn,
      List<MicroserviceInstancePing> plugins,
      Ticker ticker) {
    this.builtIn = builtIn;
    this.plugins = plugins;
    this.ticker = ticker;
  }

  /** Pings those of a service's members whose moment lies after {@code from} and by {@code to}. */
  @SuppressWarnings("FutureReturnValueIgnored") // The result is recorded however it ends.
  public void tick(String service, List<Member> members, PingPolicy policy, long from, long to) {
    lastTick = to;
    long interval = policy.interval().toNanos();
    long spacing = Math.max(1, interval / Math.max(1, members.size()));
    long phase = Math.floorMod(StableHash.of(service), interval);
    long last = (to + phase) / spacing;
    for (long turn = Math.max((from + phase) / spacing, last - members.size()) + 1;
        turn <= last;
        turn++) {
      Member member = members.get((int) (turn % members.size()));
      InstanceStats stats = member.stats();
      if (needsPing(member, policy, to)
          && !underWay.containsKey(stats)
          && underWay.size() < MAX_UNDER_WAY) {
        CompletableFuture<Boolean> result = check(service, member.instance(), policy);
        underWay.put(stats, new Ping(result, to + TIMEOUT.toNanos()));
        result.whenComplete(
            (healthy, failure) -> {
              underWay.remove(stats);
              boolean passed = Boolean.TRUE.equals(healthy);
              if (!stats.retired() && (passed || !(Shortage.caused(failure) || pausedSince(to)))) {
                record(stats.health(), passed, policy);
              }
            });
      }
    }
  }

  private static boolean needsPing(Member member, PingPolicy policy, long now) {
    Isolation isolation = member.isolation();
    boolean awaited =
        isolation != null && (isolation.failsPings() || member.stats().health().isUnreachable());
    return member.instance().status() == InstanceStatus.UP
        && (policy.always()
            || awaited
            || now - member.stats().lastRequestAt() >= policy.interval().toNanos());
  }

  private boolean pausedSince(long time) {
    return pauseEnded > time || ticker.nanos() - lastTick > PAUSE_NANOS;
  }

  /** Fails the pings that are overdue. */
  public void expire(long now) {
    if (now - lastTick > PAUSE_NANOS) {
      pauseEnded = now;
    }
    lastTick = now;
    underWay.values().stream()
        .filter(ping -> now >= ping.deadline())
        .toList()
        .forEach(ping -> ping.result().complete(false));
  }

  private CompletableFuture<Boolean> check(String service, Instance instance, PingPolicy policy) {
    CompletableFuture<Boolean> all =
        builtIn.apply(policy).ping(service, instance).toCompletableFuture();
    for (MicroserviceInstancePing plugin : plugins) {
      all = all.thenCombine(ask(plugin, service, instance), Boolean::logicalAnd);
    }
    return all;
  }

  private static CompletionStage<Boolean> ask(
      MicroserviceInstancePing plugin, String service, Instance instance) {
    try {
      return ExtensionException.guard(plugin, () -> plugin.ping(service, instance));
    } catch (ExtensionException e) {
      // A plugin's bug is no failure of the instance.
      LOG.warn("Pinging {} of service {}: {}", instance.id(), service, e.getMessage());
      return CompletableFuture.completedFuture(true);
    }
  }

  private void record(Health health, boolean healthy, PingPolicy policy) {
    boolean byTcp = policy.path().isEmpty();
    if (healthy) {
      health.pingPassed();
      if (!byTcp || health.isUnreachable()) {
        health.expediteTrial();
      }
    }
    if (byTcp) {
      health.setUnreachable(!healthy);
    }
    if (policy.failures() > 0) {
      health.recordHealthCheck(!healthy, policy.failures(), ticker.nanos());
    } else {
      health.recordPing(!healthy, ticker.nanos());
    }
  }
}
