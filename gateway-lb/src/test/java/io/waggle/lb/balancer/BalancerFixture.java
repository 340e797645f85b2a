package io.waggle.lb.balancer;

import static java.util.Objects.requireNonNullElse;

import io.waggle.lb.event.Events;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.ServerListFilterExt;
import io.waggle.lb.filter.OperationFilter;
import io.waggle.lb.filter.PropertyFilter;
import io.waggle.lb.filter.StatusFilter;
import io.waggle.lb.filter.VersionFilter;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.filter.ZoneFilter;
import io.waggle.lb.instance.Datacenter;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import io.waggle.lb.isolation.IsolationPolicy;
import io.waggle.lb.member.Member;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import io.waggle.lb.ping.PingPolicy;
import io.waggle.lb.rule.RulePolicy;
import io.waggle.lb.time.Ticker;
import io.waggle.lb.tree.Filters;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One service, {@code s}, on a fake clock and seeded randomness. */
public final class BalancerFixture {
  public static final Request REQUEST = from("192.0.2.1");
  public static final Datacenter HOME = new Datacenter("", "eu", "eu-1");

  public final Events events = new Events();
  public IsolationPolicy isolation = IsolationPolicy.DEFAULT;
  public RulePolicy rule = RulePolicy.DEFAULT;
  public List<DiscoveryFilter> levels =
      List.of(
          new StatusFilter(),
          new VersionFilter(VersionRule.ANY),
          new OperationFilter(""),
          new PropertyFilter(Map.of()),
          new ZoneFilter(HOME, 0));
  public List<ServerListFilterExt> perRequest = List.of();
  public boolean excludesIsolated = true;
  public boolean protection = true;
  public Balancer balancer;

  private final AtomicLong nanos = new AtomicLong();
  public final Ticker ticker = nanos::get;
  private final Random random = new Random(20261220);
  private final InstanceCache cache = new InstanceCache(ticker, random::nextDouble, events);

  /** A request with what filters and rules look at. */
  public record Fake(
      String method,
      String path,
      Map<String, String> headers,
      String clientAddress,
      boolean isRetry)
      implements Request {
    @Override
    public String header(String name) {
      return headers.get(name);
    }
  }

  public static Request from(String address) {
    return new Fake("GET", "/", Map.of(), address, false);
  }

  public static Request with(String header, String value) {
    return new Fake("GET", "/", Map.of(header, value), "192.0.2.1", false);
  }

  /**
   * Reads {@code id key=value ...}. The keys are version, status, weight, at, op, and else
   * properties.
   */
  public static Instance instance(String text) {
    String[] words = text.split(" ");
    Map<String, String> keys = new HashMap<>();
    Stream.of(words)
        .skip(1)
        .map(word -> word.split("="))
        .forEach(pair -> keys.put(pair[0], pair[1]));
    String[] at = requireNonNullElse(keys.remove("at"), "eu/eu-1").split("/");
    String operation = keys.remove("op");
    return new Instance(
        words[0],
        Endpoint.parse("http://" + words[0]),
        requireNonNullElse(keys.remove("version"), ""),
        InstanceStatus.valueOf(requireNonNullElse(keys.remove("status"), "UP")),
        Integer.parseInt(requireNonNullElse(keys.remove("weight"), "1")),
        new Datacenter("", at[0], at[1]),
        keys,
        operation == null ? Set.of() : Set.of(operation));
  }

  /** Applies the fields above to these instances, as a reload would. */
  public BalancerFixture load(String... instances) {
    Target target =
        new Target(
            "s",
            VersionRule.ANY,
            "",
            new Filters(levels, perRequest, excludesIsolated, protection),
            rule);
    ServicePlan plan =
        new ServicePlan(
            Stream.of(instances).map(BalancerFixture::instance).toList(),
            List.of(),
            isolation,
            PingPolicy.DEFAULT);
    balancer = cache.configure(Map.of("s", plan), Set.of(target)).get(target);
    return this;
  }

  public BalancerFixture using(RulePolicy.Kind kind) {
    rule = new RulePolicy(kind, rule.slowStart());
    return this;
  }

  public BalancerFixture filtering(DiscoveryFilter... filters) {
    levels = List.of(filters);
    return this;
  }

  public long now() {
    return nanos.get();
  }

  public void advance(double millis) {
    nanos.addAndGet((long) (millis * 1e6));
  }

  public Member member(String id) {
    return balancer.service().members().stream()
        .filter(member -> member.instance().id().equals(id))
        .findFirst()
        .orElseThrow();
  }

  public boolean isolated(String id) {
    return member(id).isolation() != null;
  }

  /** Records results for one instance: {@code x} is a failure and {@code .} a success. */
  public void results(String id, String results) {
    results
        .chars()
        .forEach(
            result ->
                member(id)
                    .picked()
                    .record(result == 'x' ? Outcome.FAILURE : Outcome.SUCCESS, now()));
  }

  public void isolate(String... ids) {
    Stream.of(ids).forEach(id -> results(id, "xxxxx"));
  }

  /** Returns the id that a request is given, or {@code none}, and leaves no result. */
  public String pick(Request request) {
    Pick pick = balancer.pick(request);
    if (pick == null) {
      return "none";
    }
    pick.record(Outcome.ABANDONED, now());
    return pick.member().instance().id();
  }

  public Map<String, Long> spread(Request request, int picks) {
    return Stream.generate(() -> pick(request))
        .limit(picks)
        .collect(Collectors.groupingBy(id -> id, Collectors.counting()));
  }

  public Set<String> reached() {
    return spread(REQUEST, 60).keySet();
  }
}
