package io.waggle.gateway.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.ExplainRequest;
import io.waggle.gateway.testing.Configs;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExplainTest {
  private static final String BASE =
      """
      routes:
        - {id: orders, match: {path: /orders/**, methods: [GET]}, service: s, stripPrefix: 1, schema: o, operation: list, versionRule: 1+}
        - {id: other, match.path: /other, service: s}
      services.s.instances:
        - {id: near, url: "http://h:1", version: 1, datacenter: {region: eu, availableZone: eu-1}, properties: {environment: a, tags: {k: v}}}
        - {id: far, url: "http://h:2", version: 1, datacenter: {region: eu, availableZone: eu-2}}
        - {id: down, url: "http://h:3", version: 1, status: DOWN}
        - {id: old, url: "http://h:4", version: 0.9}
        - {id: narrow, url: "http://h:5", version: 1, operations: [o.get]}
      """;

  private static JsonObject explain(String settings, JsonObject question) {
    return Explainer.explain(
        Configs.valid(BASE, settings).offline(), ExplainRequest.fromJson(question));
  }

  private static JsonObject explain(String settings) {
    return explain(
        settings, JsonObject.of("path", "/orders/7?x=1", "headers", Map.of("x-env", "a.b")));
  }

  @Test
  void theAnswerHasTheWholeDecision() {
    JsonObject answer =
        explain(
            "servicecomb.datacenter: {region: eu, availableZone: eu-1}\n"
                + "cse.loadbalance.s.strategy.name: random");
    assertThat(answer.getMap())
        .containsAllEntriesOf(
            Map.of(
                "route",
                "orders",
                "service",
                "s",
                "upstreamPath",
                "/7?x=1",
                "rule",
                "Random",
                "outcome",
                "forward"));
    assertThat(answer.getJsonArray("candidates")).containsExactly("near");
    assertThat(answer.getJsonArray("filters"))
        .extracting(filter -> ((JsonObject) filter).getString("name"))
        .containsSubsequence(
            "status", "version", "operation", "instanceProperty", "zoneaware", "isolation");
    assertThat(answer.encode())
        .contains(
            "\"kept\":[\"near\"],\"dropped\":[{\"id\":\"far\",\"reason\":\"zone eu-2, wanted"
                + " eu-1\"}]",
            "{\"key\":\"strategy.name\",\"value\":\"Random\",\"origin\":\"b.yaml:2\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{} | far near",
        "{filter.status.enabled: false} | down far near",
        "{s.filter.version.enabled: false} | far near old",
        "{s.o.list.filter.operation.enabled: false} | far narrow near",
        "{s.transactionControl.options: {tags: {k: v}}} | near",
        "{s.transactionControl: {policy:"
            + " org.apache.servicecomb.loadbalance.filter.SimpleTransactionControlFilter,"
            + " options.tags.k: v}} | near",
        "{s: {transactionControl.options.tags.k: v, filter.instanceProperty.enabled: false}} | far"
            + " near",
        "{filter.priorityInstanceProperty.enabled: true} | far",
        "{filter.priorityInstanceProperty: {enabled: true, header: X-Env}} | near",
        "{filter.priorityInstanceProperty: {enabled: true, key: tags.k}}\\n"
            + "instance_description.properties.tags.k: v.w | near",
        "{filter.zoneaware.enabled: false}\\n"
            + "servicecomb.datacenter: {region: eu, availableZone: eu-2} | far near",
        "{filter.zoneaware.ratio: 50}\\n"
            + "servicecomb.datacenter: {region: eu, availableZone: eu-2} | far",
        "{filter.zoneaware.ratio: 51}\\n"
            + "servicecomb.datacenter: {region: eu, availableZone: eu-2} | far near"
      })
  void eachFilterKeyHasItsEffect(String keys, String candidates) {
    assertThat(
            explain("servicecomb.loadbalance: " + keys.replace("\\n", "\n"))
                .getJsonArray("candidates")
                .getList())
        .isEqualTo(List.of(candidates.split(" ")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{strategy.name: Random, s.strategy.name: LeastRequest} | LeastRequest",
        "{s: {strategy.name: Random, o: {strategy.name: PeakEwma, list.strategy.name:"
            + " ConsistentHash}}} | ConsistentHash",
        "{s: {strategy.name: Random, o.strategy.name: PeakEwma}} | PeakEwma",
        "{NFLoadBalancerRuleClassName: com.netflix.loadbalancer.RandomRule, strategy.name:"
            + " PeakEwma} | PeakEwma",
        "{s.NFLoadBalancerRuleClassName: com.netflix.loadbalancer.WeightedResponseTimeRule,"
            + " strategy.name: PeakEwma} | WeightedResponse",
        "{NFLoadBalancerRuleClassName: org.apache.servicecomb.loadbalance.SessionStickinessRule} |"
            + " SessionStickiness"
      })
  void theNarrowestRuleWinsAndTheNewKeyWinsATie(String keys, String rule) {
    assertThat(explain("servicecomb.loadbalance: " + keys).getString("rule")).isEqualTo(rule);
  }

  @Test
  void aRequestThatGoesNowhereIsToldWhy() {
    JsonObject unrouted = explain("{}", JsonObject.of("path", "/orders/7", "method", "put"));
    assertThat(unrouted.getString("outcome")).isEqualTo("no_route");
    assertThat(unrouted.getJsonArray("nearest").getJsonObject(0).getMap())
        .containsEntry("id", "orders")
        .containsEntry("reason", "method PUT, wanted GET");
    assertThat(explain("servicecomb.loadbalance.s.transactionControl.options.k: v").getMap())
        .containsEntry("outcome", "no_instance")
        .containsEntry("emptiedBy", "instanceProperty");
    assertThat(explain("{}", JsonObject.of("path", "/orders/..%2Fx")).getString("outcome"))
        .isEqualTo("bad_request");
  }
}
