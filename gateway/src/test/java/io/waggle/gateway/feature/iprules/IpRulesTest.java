package io.waggle.gateway.feature.iprules;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.ExplainRequest;
import io.waggle.gateway.pipeline.Explainer;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.transport.AddressSet;
import io.waggle.gateway.transport.CidrBlock;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IpRulesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static JsonObject explain(String routes, String path, String client) {
    return Explainer.explain(
        Configs.valid("services.s.instances: [{url: 'http://a'}]\nroutes: " + routes).offline(),
        ExplainRequest.fromJson(JsonObject.of("path", path, "clientIp", client)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          allow: [10.0.0.0/8]                      | 10.255.255.255  | forward
          allow: [10.0.0.0/8]                      | 11.0.0.0        | forbidden
          allow: [10.9.9.9/8]                      | 10.0.0.0        | forward
          allow: [10.0.0.0/8], deny: [10.1.0.0/16] | 10.1.2.3        | forbidden
          allow: [10.1.2.3], deny: [10.0.0.0/8]    | 10.1.2.3        | forbidden
          deny: [192.0.2.1]                        | 192.0.2.2       | forward
          deny: [192.0.2.1]                        | ::ffff:192.0.2.1 | forbidden
          deny: ['::ffff:192.0.2.0/120']           | 192.0.2.9       | forbidden
          allow: ['2001:db8::/32']                 | 2001:DB8:0::1   | forward
          allow: ['::/0']                          | 0.0.0.1         | forbidden
          allow: [0.0.0.0/0]                       | ::1             | forbidden
          deny: []                                 | 192.0.2.1       | forward
          """)
  void aClientPassesIfItIsAllowedAndNotDenied(String rules, String client, String outcome) {
    assertThat(
            explain("[{service: s, ipRules: {" + rules + "}}]", "/", client).getString("outcome"))
        .isEqualTo(outcome);
  }

  @Test
  void theSetAgreesWithAScanOfItsBlocks() throws Exception {
    Random random = new Random(7);
    List<CidrBlock> blocks =
        Stream.generate(
                () ->
                    CidrBlock.parse(
                        "10.0."
                            + random.nextInt(64)
                            + "."
                            + random.nextInt(256)
                            + "/"
                            + (23 + random.nextInt(10))))
            .limit(60)
            .toList();
    AddressSet set = AddressSet.of(blocks);
    for (int i = 0; i < 65 * 256; i++) {
      InetAddress address = InetAddress.getByAddress(new byte[] {10, 0, (byte) (i >> 8), (byte) i});
      assertThat(set.contains(address.getAddress()))
          .as("%s", address)
          .isEqualTo(blocks.stream().anyMatch(block -> block.contains(address)));
    }
  }

  @Test
  void itGoesByTheClientBehindTrustedProxiesAndByNoClaimOfOthers() throws IOException {
    FakeInstance instance = fixture.instance().answering("in");
    String file =
        "services.s.instances: [{url: '%s'}]\n"
            + "routes: [{service: s, ipRules.allow: [10.0.0.0/8]}]\n"
            + "gateway.trustedProxies: [%s]";
    fixture.start(file, instance.url(), "192.0.2.9");
    assertThat(fixture.call("GET /", "X-Forwarded-For: 10.0.0.1").problem())
        .isEqualTo("403 forbidden");
    fixture.write(file, instance.url(), "127.0.0.1");
    fixture.gateway().reload("test").await();
    assertThat(fixture.call("GET /", "X-Forwarded-For: 10.0.0.1, 198.51.100.1").problem())
        .isEqualTo("403 forbidden");
    assertThat(instance.received()).isEmpty();
    fixture.write(
        file.replace("allow: [10.0.0.0/8]", "allow: [10.0.0.0/8, 127.0.0.1]"),
        instance.url(),
        "127.0.0.1");
    fixture.gateway().reload("test").await();
    for (String unclear : List.of("unknown", "198.51.100.1, ", "10.0.0.1, _hidden")) {
      assertThat(fixture.call("GET /", "X-Forwarded-For: " + unclear).status())
          .as(unclear)
          .isEqualTo(403);
    }
    assertThat(fixture.call("GET /", "X-Forwarded-For: 198.51.100.1, 10.0.0.1").body())
        .isEqualTo("in");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          priority: 0                                    | bad_request
          ipRules.allow: [10.0.0.0/7]                    | bad_request
          ipRules.deny: [192.0.2.0/24]                   | bad_request
          ipRules.allow: [10.0.0.0/9, 10.128.0.0/9]      | forward
          """)
  void anotherSpellingOfAPathCannotGoThroughALaxerRoute(String broadRoute, String outcome) {
    String routes =
        "[{match.path: /admin, service: s, ipRules.allow: [10.0.0.0/8]}, {service: s, "
            + broadRoute
            + "}]";
    assertThat(explain(routes, "/admin/", "10.0.0.1").getString("outcome")).isEqualTo(outcome);
  }

  @Test
  void explainNamesTheListThatRefuses() {
    JsonObject answer = explain("[{service: s, ipRules.deny: [10.0.0.0/8]}]", "/", "10.0.0.1");
    assertThat(answer.getString("reason")).isEqualTo("10.0.0.1 is in ipRules.deny");
    assertThat(answer.getJsonArray("httpFilters").getJsonObject(0).getString("name"))
        .isEqualTo("ipRules");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ipRules: {}                  | this has no keys under it
          ipRules.allow: []            | found an empty list
          ipRules.allow: [10.0.0.0/33] | expected a prefix length from 0 to 32
          ipRules.deny: [example.com]  | expected an IP address or a block
          """)
  void rulesThatWouldGuardNothingAreRefused(String keys, String problem) {
    assertThat(Configs.problems("services.s: {}\nroutes: [{service: s, " + keys + "}]"))
        .singleElement()
        .asString()
        .contains("error", problem);
  }
}
