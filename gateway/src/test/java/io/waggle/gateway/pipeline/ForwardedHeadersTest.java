package io.waggle.gateway.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.lb.connect.HostHeader;
import io.waggle.lb.instance.Endpoint;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ForwardedHeadersTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance().answering("ok");

  @Test
  void aClientCannotSpeakAsAProxyInAnyHeaderOrSpelling() throws IOException {
    fixture.startWith(instance);
    fixture.call(
        "GET /",
        "Forwarded: for=192.0.2.1;proto=https",
        "X-Forwarded-Port: 443",
        "x-forwarded-prefix: /x",
        "X-Forwarded-Ssl: on",
        "X_Forwarded_For: 192.0.2.1",
        "X-Real-IP: 192.0.2.1",
        "True-Client-IP: 192.0.2.1",
        "X-Forwarded-Client-Cert: By=x",
        "X-SSL-Client-Verify: SUCCESS",
        "X-Original-URL: /admin",
        "X-Forwarder: kept");
    assertThat(instance.last().headerLines())
        .filteredOn(line -> !line.startsWith("X-Request-Id"))
        .containsExactly(
            "Host: localhost",
            "X-Forwarder: kept",
            "X-Forwarded-For: 127.0.0.1",
            "X-Forwarded-Proto: http",
            "X-Forwarded-Host: localhost");
  }

  @Test
  void aTrustedProxyIsBelievedButForSpellingsThatItWouldNotHaveRemoved() throws IOException {
    fixture.set("gateway.trustedProxies", "[127.0.0.1]").startWith(instance);
    fixture.call(
        "GET /",
        "Forwarded: for=192.0.2.1",
        "X-Forwarded-Port: 443",
        "X-Forwarded-Proto: https, http",
        "X_Forwarded_Proto: ftp");
    assertThat(instance.last().headerLines())
        .contains(
            "Forwarded: for=192.0.2.1",
            "X-Forwarded-Port: 443",
            "X-Forwarded-Proto: https",
            "X-Forwarded-Host: localhost")
        .noneMatch(line -> line.contains("ftp"));
  }

  @ParameterizedTest
  @CsvSource({
    "http://api.example, api.example",
    "https://api.example:443, api.example",
    "https://api.example:80, api.example:80",
    "http://[::1], [::1]",
    "h2c://[::1]:9001, [::1]:9001"
  })
  void theHostOfAnInstanceLeavesTheSchemesOwnPortOut(String url, String host) {
    assertThat(HostHeader.of(Endpoint.parse(url))).isEqualTo(host);
  }

  @Test
  void aPingNamesAnIpv6InstanceInBracketsOrAsItIsTold() throws IOException {
    FakeInstance six = fixture.own(new FakeInstance("::1", 0)).answering("ok");
    fixture.start(
"""
services: {a.instances: [{url: 'http://[::1]:%d'}], b.instances: [{url: '%s'}]}
routes: [{match.path: /a, service: a}, {service: b}]
servicecomb.loadbalance: {stats.timerIntervalInMillis: 100, ping.path: /health, b.ping.host: shop.example}
""",
        six.port(), instance.url());
    await().until(() -> !six.received().isEmpty() && !instance.received().isEmpty());
    assertThat(six.last().header("Host")).isEqualTo("[::1]:" + six.port());
    assertThat(instance.last().header("Host")).isEqualTo("shop.example");
  }
}
