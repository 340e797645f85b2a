package io.waggle.gateway.feature.ratelimit;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RateLimitsTest {
  private static final String ROUTES =
      """
      routes:
        - {id: list, match.path: /list, service: s, schema: order, operation: list}
        - {id: get, match.path: /get, service: s, schema: order, operation: get}
        - {id: s, match.path: /s, service: s}
        - {id: t, match.path: /t, service: t}
      x-instances: &instances [{url: '%s'}]
      services: {s.instances: *instances, t.instances: *instances}
      """;

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private FakeInstance instance;

  @BeforeEach
  void startInstance() {
    instance = fixture.instance().answering("ok");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Consumer.qps: {limit.s: 7, limit.s.order: 8, limit.s.order.list: 9} | /list |      | Consumer.qps.limit.s.order.list
          Consumer.qps: {limit.s: 7, limit.s.order: 8, limit.s.order.list: 9} | /get  |      | Consumer.qps.limit.s.order
          Consumer.qps: {limit.s: 7, limit.ANY.order: 8, global.limit: 9}     | /get  |      | Consumer.qps.limit.s
          Consumer.qps: {limit.s: 7, limit.ANY: 8, global.limit: 9}           | /t    |      | Consumer.qps.limit.ANY
          Consumer.qps: {limit.s: 7, global.limit: 9}                         | /t    |      | Consumer.qps.global.limit
          Provider.qps: {limit.shop: 7, limit.shop.order.get: 8}              | /get  | shop | Provider.qps.limit.shop.order.get
          Provider.qps: {limit.shop: 7, limit.shop.order: 8}                  | /list | shop | Provider.qps.limit.shop.order
          Provider.qps: {limit.shop: 7, limit.ANY.order: 8}                   | /list | shop | Provider.qps.limit.shop
          Provider.qps: {limit.shop: 7, limit.ANY.order: 8, global.limit: 9}  | /list | app  | Provider.qps.limit.ANY.order
          Provider.qps: {limit.shop: 7, limit.ANY.order: 8, global.limit: 9}  | /s    |      | Provider.qps.global.limit
          """)
  void exactlyOneCounterAppliesToASide(String keys, String path, String caller, String counter)
      throws IOException {
    fixture.start(ROUTES + "servicecomb.flowcontrol." + keys, instance.url());
    fixture.call("GET " + path, caller == null ? "X: y" : "x-cse-src-microservice: " + caller);
    assertThat(fixture.gateway().view().listing("limits"))
        .filteredOn(limit -> limit.getLong("admitted") > 0)
        .extracting(limit -> limit.getString("name"))
        .containsExactly(counter);
  }

  @Test
  void aRefusalSaysWhenToComeBackAndReachesNoInstance() throws IOException {
    fixture.start(
        ROUTES
            + "servicecomb.flowcontrol: {strategy: LeakyBucket, Provider.qps: {limit.shop: 1,"
            + " bucket.shop: 3}}",
        instance.url());
    String shop = "x-cse-context: {\"x-cse-src-microservice\": \"shop\"}";
    List<Message> answers = Stream.generate(() -> fixture.call("GET /s", shop)).limit(8).toList();
    assertThat(answers.subList(0, 3)).allMatch(answer -> answer.status() == 200);
    Message refused =
        answers.stream().filter(answer -> answer.status() != 200).findFirst().orElseThrow();
    assertThat(refused.problem()).isEqualTo("429 rate_limited");
    assertThat(refused.header("Retry-After")).isEqualTo("1");
    assertThat(instance.received())
        .hasSize((int) answers.stream().filter(answer -> answer.status() == 200).count());
    assertThat(fixture.call("GET /s", "x-cse-context: {broken").status()).isEqualTo(200);
  }

  @Test
  void theBucketIsTwiceTheLimitUnlessSetAndASideCanBeSwitchedOff() throws IOException {
    fixture.start(
        ROUTES
            + "servicecomb.flowcontrol: {strategy: TokenBucket, Consumer.qps: {limit.s: 4, global:"
            + " {limit: 1, bucket: 9}}, Provider.qps: {enabled: false, global.limit: 1}}",
        instance.url());
    assertThat(fixture.gateway().view().listing("limits"))
        .extracting(limit -> limit.getString("name") + " " + limit.getLong("bucket"))
        .containsExactlyInAnyOrder("Consumer.qps.limit.s 8", "Consumer.qps.global.limit 9");
  }

  @ParameterizedTest
  @CsvSource({
    "ip, X-Forwarded-For: 192.0.2.%d",
    "header:x-user, X-User: %d",
    "cookie:sid, Cookie: a=b; sid=%d",
    "caller, x-cse-src-microservice: %d"
  })
  void aRouteLimitsEachClientAcrossEventLoopsAndReloads(String key, String header)
      throws IOException {
    fixture
        .set("gateway.eventLoops", 2)
        .start(
            "gateway.trustedProxies: 127.0.0.1\n"
                + "routes: [{service: s, rateLimit: {limit: 2, perSeconds: 600, key: '%s'}}]\n"
                + "services.s.instances: [{url: '%s'}]",
            key, instance.url());
    assertThat(
            IntStream.of(1, 1, 2, 1)
                .map(client -> fixture.call("GET /", header.formatted(client)).status()))
        .containsExactly(200, 200, 200, 429);
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    assertThat(
            IntStream.of(1, 2, 2)
                .map(client -> fixture.call("GET /", header.formatted(client)).status()))
        .containsExactly(429, 200, 429);
    assertThat(IntStream.range(0, 3).map(i -> fixture.call("GET /").status()))
        .as("without the key")
        .containsExactly(200, 200, 429);
  }
}
