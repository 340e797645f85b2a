package io.waggle.gateway.transport.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProxyProtocolTest {
  private static final String V1 = "PROXY TCP4 192.0.2.7 192.0.2.1 4000 80\n";
  private static final String V2 = "0d0a0d0a000d0a515549540a";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private void start(String trusted) throws IOException {
    fixture
        .set("gateway.listeners", "[{address: '127.0.0.1:0', proxyProtocol: true}]")
        .start(
            "gateway.trustedProxies: [%s]\n"
                + "routes: [{respond: {}, responseHeaders.set.X-Ip: '{client.ip}'}]",
            trusted);
  }

  @Test
  void theHeaderNamesTheClientWhoseOwnClaimsCountForNothing() throws IOException {
    start("127.0.0.1");
    RawSocket client = fixture.client().send(V1);
    assertThat(client.request("GET /").read().header("X-Ip")).isEqualTo("192.0.2.7");
    assertThat(client.request("GET /", "X-Forwarded-For: 10.0.0.1").read().header("X-Ip"))
        .isEqualTo("192.0.2.7");
    assertThat(
            fixture
                .client()
                .send("PROXY TCP6 2001:db8::7 ::1 1 2\nGET / HTTP/1.1\nHost: a\n\n")
                .read()
                .header("X-Ip"))
        .isEqualTo("2001:db8::7");
  }

  @ParameterizedTest
  @CsvSource({
    "2111000cc0000207c00002010fa00050, 192.0.2.7",
    "21110010c0000207c00002010fa00050ea000101, 192.0.2.7",
    "20000000, 127.0.0.1"
  })
  void theSecondVersionMayComeInPieces(String header, String address) throws IOException {
    start("127.0.0.1");
    RawSocket client = fixture.client();
    for (byte piece : HexFormat.of().parseHex(V2 + header)) {
      client.send(new byte[] {piece});
    }
    assertThat(client.request("GET /").read().header("X-Ip")).isEqualTo(address);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "PROXY TCP4 nobody 192.0.2.1 1 2\n"})
  void aTrustedProxyWithoutASoundHeaderIsCutOff(String header) throws IOException {
    start("127.0.0.1");
    fixture.client().send(header + "GET / HTTP/1.1\nHost: a\n\n").awaitClose();
    // Netty's decoder closes the connection before it reports why.
    await().until(() -> fixture.logLines().toString().contains("no valid PROXY header"));
  }

  @Test
  void anybodyElsesHeaderIsNotTaken() throws IOException {
    start("10.0.0.0/8");
    assertThat(fixture.client().send(V1 + "GET / HTTP/1.1\nHost: a\n\n").readToEnd())
        .contains(" 400 ")
        .doesNotContain("192.0.2.7");
    assertThat(fixture.call("GET /").header("X-Ip")).isEqualTo("127.0.0.1");
  }
}
