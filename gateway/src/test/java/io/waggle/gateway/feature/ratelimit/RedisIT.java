package io.waggle.gateway.feature.ratelimit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.Daemon;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Nginx;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
@Tag("alone")
class RedisIT {
  @RegisterExtension final GatewayFixture one = new GatewayFixture();
  @RegisterExtension final GatewayFixture other = new GatewayFixture();
  @TempDir Path folder;

  private Daemon redis;

  @BeforeEach
  void startRedis() throws Exception {
    redis = one.own(new Daemon(folder));
    restartRedis();
  }

  private void restartRedis() throws Exception {
    redis.start(
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        redis.port(),
        "--save",
        "",
        "--requirepass",
        "hunter2");
  }

  private String config(String instance, String limits) {
    return "gateway.redis.url: redis://:hunter2@127.0.0.1:%d/1\nservices.s.instances: [{url: '%s'}]\n%s"
        .formatted(redis.port(), instance, limits);
  }

  /**
   * Returns how many of twenty requests by one client get through, which go to both gateways in
   * turn.
   */
  private long admitted(String client) {
    List<Integer> statuses =
        IntStream.range(0, 20)
            .parallel()
            .mapToObj(i -> (i % 2 == 0 ? one : other).call("GET /", "Client: " + client).status())
            .toList();
    assertThat(statuses).isSubsetOf(200, 429);
    return Collections.frequency(statuses, 200);
  }

  private void awaitSharing(String state) {
    await()
        .until(
            () ->
                Stream.of(one, other)
                    .allMatch(
                        fixture ->
                            fixture
                                .gateway()
                                .view()
                                .listing("limits")
                                .get(0)
                                .getString("sharing")
                                .equals(state)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"FixedWindow", "TokenBucket"})
  void aSmallLimitIsExactAndAnOutageFailsNoRequest(String strategy) throws Exception {
    String yaml =
        config(
            one.instance().answering("").url(),
            "routes: [{service: s, rateLimit: {limit: 7, perSeconds: 3600, key:"
                + " 'header:Client'}}]\n"
                + "servicecomb.flowcontrol.strategy: "
                + strategy);
    one.start(yaml);
    other.start(yaml);
    assertThat(admitted("a")).isEqualTo(7);
    assertThat(Integer.parseInt(one.call("GET /", "Client: a").header("Retry-After")))
        .isBetween(500, 3601);
    redis.close();
    assertThat(admitted("b")).isEqualTo(14);
    assertThat(one.admin("GET /api/v1/overview").body()).contains("enforces its rate limits alone");
    restartRedis();
    awaitSharing("shared");
    assertThat(admitted("c")).isEqualTo(7);
    redis.signal("STOP");
    assertThat(admitted("d")).isEqualTo(14);
    redis.signal("CONT");
    awaitSharing("shared");
    assertThat(admitted("e")).isEqualTo(7);
    assertThat(one.admin("GET /api/v1/config").body() + one.logLines()).doesNotContain("hunter2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"FixedWindow", "TokenBucket"})
  void twoProcessesHoldOneLimit(String strategy) throws Exception {
    Nginx origin = one.own(new Nginx(folder, "a"));
    String yaml =
        config(
            origin.url(),
            "routes: [{service: s}]\nservicecomb.flowcontrol: {strategy: "
                + strategy
                + ", Provider.qps.global.limit: 1000}");
    List<Launched> gateways =
        List.of(one.own(Launched.run(folder, "", yaml)), one.own(Launched.run(folder, "", yaml)));
    gateways.stream()
        .map(
            gateway ->
                FakeInstance.inBackground(
                    () ->
                        Programs.run(
                            "wrk",
                            "-t1",
                            "-c16",
                            "-d18s",
                            "--timeout",
                            "10s",
                            "http://127.0.0.1:" + gateway.port())))
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(origin.requestsASecond(5)).isCloseTo(1000, within(50.0));
    assertThat(gateways).allMatch(gateway -> gateway.stat("s", "requests").get(0) > 1000);
  }

  @Test
  void tlsIsVerified() throws Exception {
    new Pki(folder, "wrong");
    new Pki(folder, "ca").issue("redis", "127.0.0.1");
    redis.start(
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        0,
        "--tls-port",
        redis.port(),
        "--tls-cert-file",
        "redis.pem",
        "--tls-key-file",
        "redis.key",
        "--tls-auth-clients",
        "no",
        "--save",
        "",
        "--requirepass",
        "p@ss/word");
    String yaml = "gateway.redis: {url: 'rediss://127.0.0.1:%d', password: p@ss/word, ca: %s}";
    one.start(yaml, redis.port(), folder.resolve("ca.pem"));
    other.start(yaml, redis.port(), folder.resolve("wrong.pem"));
    await()
        .until(
            () ->
                one.metric("waggle_redis_up") == 1
                    && other.admin("GET /api/v1/overview").body().contains("certification path"));
  }
}
