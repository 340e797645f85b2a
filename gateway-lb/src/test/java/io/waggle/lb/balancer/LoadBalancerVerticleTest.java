package io.waggle.lb.balancer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.Vertx;
import io.vertx.servicediscovery.Record;
import io.vertx.servicediscovery.ServiceDiscovery;
import io.vertx.servicediscovery.types.HttpEndpoint;
import io.waggle.lb.event.Events;
import io.waggle.lb.filter.VersionRule;
import io.waggle.lb.isolation.IsolationPolicy;
import io.waggle.lb.member.Member;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.ping.PingPolicy;
import io.waggle.lb.plugin.Plugins;
import io.waggle.lb.rule.RulePolicy;
import io.waggle.lb.time.Chance;
import io.waggle.lb.tree.Filters;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LoadBalancerVerticleTest {
  private static final Target ANY =
      new Target(
          "s",
          VersionRule.ANY,
          "",
          new Filters(List.of(), List.of(), true, true),
          RulePolicy.DEFAULT);

  private final Vertx vertx = Vertx.vertx();
  private final LoadBalancerVerticle verticle =
      new LoadBalancerVerticle(
          Plugins.load(Optional.empty()),
          () -> 0,
          Chance.system(),
          new Events(),
          MemoryBudget.ofThisProcess());

  @BeforeEach
  void deploy() {
    vertx.deployVerticle(verticle).await();
  }

  @AfterEach
  void close() {
    vertx.close().await();
  }

  private Balancer configure(String... instances) {
    ServicePlan plan =
        new ServicePlan(
            Stream.of(instances).map(World::instance).toList(),
            List.of(),
            IsolationPolicy.DEFAULT,
            PingPolicy.DEFAULT);
    return verticle.configure(Map.of("s", plan), Set.of(ANY)).await().get(ANY);
  }

  private static Set<String> picks(Balancer balancer) {
    return Stream.generate(() -> balancer.pick(World.REQUEST).member().toString())
        .limit(10)
        .collect(Collectors.toSet());
  }

  @Test
  void anEarlierBalancerKeepsItsInstancesAndStatsFollowIdentity() {
    Balancer before = configure("a", "b");
    List<Member> members = verticle.services().get("s").members();
    Balancer after = configure("b weight=2", "c");
    assertThat(picks(before)).containsOnly("a", "b");
    assertThat(picks(after)).containsOnly("b", "c");
    assertThat(members.get(0).stats().retired()).isTrue();
    assertThat(verticle.services().get("s").members().get(0).stats())
        .isSameAs(members.get(1).stats());
  }

  @Test
  void recordsOfOtherPublishersAreFollowed() {
    Balancer balancer = configure("a");
    ServiceDiscovery discovery = ServiceDiscovery.create(vertx);
    Record published = discovery.publish(HttpEndpoint.createRecord("s", "other", 2, "/")).await();
    await().until(() -> picks(balancer).equals(Set.of("a", "other:2")));
    discovery.unpublish(published.getRegistration()).await();
    await().until(() -> picks(balancer).equals(Set.of("a")));
  }

  @Test
  void anotherPublisherMayGiveAnIpv6Address() {
    Balancer balancer = configure("a");
    ServiceDiscovery.create(vertx).publish(HttpEndpoint.createRecord("s", "::1", 2, "/")).await();
    await().until(() -> picks(balancer).equals(Set.of("a", "[::1]:2")));
  }
}
