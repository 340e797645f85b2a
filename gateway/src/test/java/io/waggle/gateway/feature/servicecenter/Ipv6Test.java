package io.waggle.gateway.feature.servicecenter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.KeyCertOptions;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.lb.connect.Fetcher;
import java.io.IOException;
import java.net.URI;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The control plane's own connections, to an IPv6 address. */
class Ipv6Test {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private final FakeInstance a = fixture.own(new FakeInstance("::1", 0)).answering("a");
  private final FakeInstance registry = fixture.own(new FakeInstance("::1", 0));
  private final String authority = "[::1]:" + registry.port();

  private Vertx vertx() {
    Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
    fixture.own(() -> vertx.close().await());
    return vertx;
  }

  @Test
  void kubernetes() throws Exception {
    String list =
        """
        {"metadata": {"resourceVersion": "1"}, "items": [{"metadata": {"name": "s"}, "addressType": "IPv6",
         "ports": [{"port": %d}], "endpoints": [{"addresses": ["::1"]}]}]}
        """
            .formatted(a.port());
    registry.serve(
        (request, wire) -> wire.respond(200, request.target().contains("watch") ? "" : list));
    fixture.start(
        "routes: [{service: s}]\nservices.s.kubernetes: {}\n"
            + "gateway.kubernetes.apiServer: http://%s",
        authority);
    await().until(() -> registry.received().size() >= 2);
    assertThat(fixture.answers()).containsOnly("a");
    assertThat(registry.received()).allMatch(request -> request.header("Host").equals(authority));
  }

  @Test
  void serviceCenter() throws Exception {
    registry.answering("{\"instances\": [{\"endpoints\": [\"rest://[::1]:" + a.port() + "\"]}]}");
    fixture.start(
        "routes: [{service: s}]\nservicecomb.service.registry.address: http://" + authority);
    await().untilAsserted(() -> assertThat(fixture.answers()).containsOnly("a"));
    assertThat(registry.last().header("Host")).isEqualTo(authority);
  }

  @Test
  void aDocumentSuchAsAKeySet() {
    registry.answering("keys");
    assertThat(
            new Fetcher(vertx())
                .fetch(
                    Fetcher.request(URI.create("http://" + authority), "/k", ""),
                    Buffer.buffer(),
                    100)
                .await()
                .body())
        .hasToString("keys");
    assertThat(registry.last().header("Host")).isEqualTo(authority);
  }

  @ParameterizedTest
  @CsvSource({
    "::1, ::1, [::1], SNI null",
    "::1, ::2, [::1], No subject alternative names matching",
    "127.0.0.1, ::2, localhost, SNI localhost"
  })
  void tlsIsVerifiedAgainstTheHostAsItWasWritten(
      String bound, String certified, String host, String expected) throws Exception {
    X509Bundle certificate =
        new CertificateBuilder()
            .subject("CN=registry")
            .addSanIpAddress(certified)
            .addSanDnsName("localhost")
            .setIsCertificateAuthority(true)
            .buildSelfSigned();
    Vertx vertx = vertx();
    int port =
        vertx
            .createHttpServer(
                new HttpServerOptions()
                    .setSsl(true)
                    .setSni(true)
                    .setKeyCertOptions(KeyCertOptions.wrap(certificate.toKeyManagerFactory())))
            .exceptionHandler(ignored -> {})
            .requestHandler(
                request ->
                    request.response().end("SNI " + request.connection().indicatedServerName()))
            .listen(0, bound)
            .await()
            .actualPort();
    URI server = URI.create("https://" + host + ":" + port);
    assertThat(
            new Fetcher(vertx)
                .fetch(
                    Fetcher.request(server, "/", certificate.getCertificatePEM()),
                    Buffer.buffer(),
                    100)
                .map(fetched -> fetched.body().toString())
                .otherwise(Throwable::getMessage)
                .await())
        .startsWith(expected);
  }

  @Test
  void anAddressInBracketsIsNotTakenForAList() throws IOException {
    registry.answering("{\"instances\": [{\"endpoints\": [\"rest://127.0.0.1:1\"]}]}");
    fixture.start("routes: [{service: s}]\nservicecomb.registry.sc.address: '%s'", authority);
    await().until(() -> fixture.instances("s").size() == 1);
  }
}
