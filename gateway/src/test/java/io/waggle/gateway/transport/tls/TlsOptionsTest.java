package io.waggle.gateway.transport.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.pkitesting.X509Bundle;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.stream.Stream;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsOptionsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private Pki pki;

  @BeforeEach
  void issue() throws Exception {
    pki = new Pki(fixture.file().getParent(), "ca");
    pki.issue("site", "localhost");
  }

  private void start(String options) throws IOException {
    fixture
        .set("gateway.listeners", null)
        .start(
            "gateway.listeners: [{address: '127.0.0.1:0', tls: {certificates: [{cert: site.pem,"
                + " key: site.key}], %s}}]\n"
                + "routes: [{respond: {}}]",
            options);
  }

  private String suiteWith(String protocol) throws Exception {
    try (SSLSocket socket =
        (SSLSocket)
            pki.context(null).getSocketFactory().createSocket("localhost", fixture.port())) {
      socket.setEnabledProtocols(new String[] {protocol});
      socket.startHandshake();
      return socket.getSession().getCipherSuite();
    }
  }

  @Test
  void minVersionLeavesOutOlderClients() throws Exception {
    start("minVersion: 1.3");
    assertThat(suiteWith("TLSv1.3")).startsWith("TLS_AES");
    assertThatThrownBy(() -> suiteWith("TLSv1.2")).isInstanceOf(IOException.class);
  }

  @ParameterizedTest
  @CsvSource({
    "ECDHE-ECDSA-CHACHA20-POLY1305, TLSv1.2, TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256",
    "TLS_CHACHA20_POLY1305_SHA256, TLSv1.3, TLS_CHACHA20_POLY1305_SHA256"
  })
  void ciphersAreChosenByEitherName(String written, String protocol, String suite)
      throws Exception {
    start("ciphers: [" + written + "]");
    assertThat(suiteWith(protocol)).isEqualTo(suite);
  }

  @Test
  void anOptionalClientCertificateMayBeMissing() throws Exception {
    start("clientCa: ca.pem, clientAuth: optional");
    for (X509Bundle own : new X509Bundle[] {null, pki.issue("client", "client")}) {
      assertThat(
              fixture
                  .own(pki.connect(fixture.port(), "localhost", own))
                  .request("GET /")
                  .read()
                  .status())
          .isEqualTo(200);
    }
  }

  @Test
  void theAdminListenerSpeaksTlsAndItsReadTokenChangesNothing() throws Exception {
    fixture.start(
        "gateway.admin: {token: all-of-it, readToken: only-look, tls: {cert: site.pem, key:"
            + " site.key}}\n"
            + "routes: [{id: r, respond: {}}]");
    assertThat(
            Stream.of(
                    "GET /api/v1/routes",
                    "GET /metrics",
                    "POST /api/v1/explain",
                    "DELETE /api/v1/routes/r",
                    "POST /api/v1/reload")
                .map(call -> adminStatus(call, "only-look")))
        .containsExactly(200, 200, 200, 403, 403);
    assertThat(adminStatus("GET /api/v1/routes", "other")).isEqualTo(401);
    assertThat(adminStatus("POST /api/v1/reload", "all-of-it")).isEqualTo(200);
  }

  private int adminStatus(String call, String token) {
    String body = call.endsWith("explain") ? "{\"method\": \"GET\", \"path\": \"/\"}" : "";
    try (RawSocket wire = pki.connect(fixture.adminPort(), "localhost", null)) {
      return wire.request(
              call,
              "Authorization: Bearer " + token,
              "Content-Type: application/json",
              "Content-Length: " + body.length())
          .send(body)
          .read()
          .status();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
