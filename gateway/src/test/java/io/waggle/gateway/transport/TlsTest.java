package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.RawSocket;
import io.waggle.gateway.transport.tls.Pem;
import io.waggle.lb.connect.Fetcher;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TlsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance().answering("ok");
  private Path folder;
  private Pki pki;

  @BeforeEach
  void makeAuthority() throws Exception {
    folder = fixture.file().getParent();
    pki = new Pki(folder, "ca");
  }

  private void listenWith(String tls) throws IOException {
    fixture
        .set("gateway.listeners", null)
        .start(
            "gateway.listeners: [{address: '127.0.0.1:0', tls: {%s}}]\n"
                + "routes: [{service: s}]\n"
                + "services.s.instances: [{url: '%s'}]",
            tls, instance.url());
  }

  private String subjectFor(String name) throws Exception {
    try (RawSocket wire = pki.connect(fixture.port(), name, null)) {
      assertThat(wire.request("GET /").read().body()).isEqualTo("ok");
      return Pki.subjectOf(wire);
    }
  }

  @Test
  void theCertificateIsChosenByName() throws Exception {
    pki.issue("first", "first.test");
    pki.issue("wild", "*.shop.test");
    pki.issue("exact", "a.shop.test");
    listenWith(
        "certificates: [{cert: first.pem, key: first.key}, {cert: wild.pem, key: wild.key}, {cert:"
            + " exact.pem, key: exact.key}]");
    assertThat(
            List.of(
                subjectFor("A.shop.test"), subjectFor("b.shop.test"), subjectFor("x.b.shop.test")))
        .containsExactly("CN=exact", "CN=*.shop.test", "CN=first");
    assertThat(instance.last().header("X-Forwarded-Proto")).isEqualTo("https");
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void alpnGivesHttp2(String version) throws Exception {
    pki.issue("site", "127.0.0.1");
    listenWith("certificates: [{cert: site.pem, key: site.key}]");
    HttpResponse<String> response =
        HttpClient.newBuilder()
            .sslContext(pki.context(null))
            .sslParameters(new javax.net.ssl.SSLParameters(null, new String[] {version}))
            .build()
            .send(
                HttpRequest.newBuilder(URI.create("https://127.0.0.1:" + fixture.port())).build(),
                HttpResponse.BodyHandlers.ofString());
    assertThat(response.version() + response.body()).isEqualTo("HTTP_2ok");
  }

  @Test
  void aClientCaAdmitsOnlyItsOwn() throws Exception {
    pki.issue("site", "a.test");
    X509Bundle known = pki.issue("known", "client.test");
    X509Bundle stranger = new Pki(folder, "other").issue("stranger", "client.test");
    listenWith("certificates: [{cert: site.pem, key: site.key}], clientCa: ca.pem");
    assertThat(
            fixture
                .own(pki.connect(fixture.port(), "a.test", known))
                .request("GET /")
                .read()
                .body())
        .isEqualTo("ok");
    for (X509Bundle own : Arrays.asList(stranger, null)) {
      assertThatThrownBy(
              () -> fixture.own(pki.connect(fixture.port(), "a.test", own)).request("GET /").read())
          .isInstanceOf(IOException.class);
    }
    assertThatThrownBy(() -> fixture.call("GET /"))
        .as("cleartext")
        .isInstanceOfAny(UncheckedIOException.class, AssertionError.class);
    assertThat(instance.received()).hasSize(1);
  }

  @Test
  void aRenewedCertificateIsTakenUpOnceItsKeyHasFollowed() throws Exception {
    pki.issue("old", "a.test");
    pki.issue("new", "a.test");
    fixture.expectingErrors();
    listenWith("certificates: [{cert: old.pem, key: old.key}]");
    RawSocket open = fixture.own(pki.connect(fixture.port(), "a.test", null));
    open.request("GET /").read();
    Files.copy(
        folder.resolve("new.pem"), folder.resolve("old.pem"), StandardCopyOption.REPLACE_EXISTING);
    fixture.awaitReload(
        () ->
            fixture.logLines().stream().anyMatch(line -> line.contains("the key does not belong")));
    assertThat(subjectFor("a.test")).isEqualTo("CN=old");
    Files.copy(
        folder.resolve("new.key"), folder.resolve("old.key"), StandardCopyOption.REPLACE_EXISTING);
    fixture.awaitReload(() -> subjectFor("a.test").equals("CN=new"));
    assertThat(open.request("GET /").read().body()).isEqualTo("ok");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "https://127.0.0.1:%d | ca: ca.pem, serverName: orders.test, cert: me.pem, key: me.key |"
            + " HTTP_2 orders.test",
        "rest://127.0.0.1:%d?sslEnabled=true | ca: ca.pem, serverName: orders.test, cert: me.pem,"
            + " key: me.key | HTTP_1_1 orders.test",
        "rest://127.0.0.1:%d?sslEnabled=true&protocol=http2 | ca: ca.pem, serverName: orders.test,"
            + " cert: me.pem, key: me.key | HTTP_2 orders.test",
        "https://127.0.0.1:%d | ca: ca.pem, cert: me.pem, key: me.key | 502",
        "https://127.0.0.1:%d | serverName: orders.test, cert: me.pem, key: me.key | 502",
        "https://127.0.0.1:%d | ca: ca.pem, serverName: orders.test | 502"
      })
  void anInstancesChainAndNameAreVerified(String url, String tls, String expected)
      throws Exception {
    X509Bundle own = pki.issue("orders", "orders.test");
    pki.issue("me", "gateway.test");
    Vertx vertx = Vertx.vertx();
    fixture.own(() -> vertx.close().await());
    HttpServerOptions options =
        new HttpServerOptions()
            .setSsl(true)
            .setUseAlpn(true)
            .setSni(true)
            .setClientAuth(ClientAuth.REQUIRED)
            .setTrustOptions(new PemTrustOptions().addCertPath(folder + "/ca.pem"))
            .setKeyCertOptions(
                new PemKeyCertOptions()
                    .setCertValue(Buffer.buffer(own.getCertificatePEM()))
                    .setKeyValue(Buffer.buffer(own.getPrivateKeyPEM())));
    int port =
        vertx
            .createHttpServer(options)
            .exceptionHandler(ignored -> {})
            .requestHandler(
                request ->
                    request
                        .response()
                        .end(request.version() + " " + request.connection().indicatedServerName()))
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
    fixture.start(
        "routes: [{service: s}]\nservices.s: {instances: [{url: '%s'}], tls: {%s}}",
        url.formatted(port), tls);
    Message response = fixture.call("GET /");
    assertThat(response.status() == 200 ? response.body() : "" + response.status())
        .isEqualTo(expected);
  }

  @Test
  void aBadFileIsNamed() throws Exception {
    pki.issue("site", "a.test");
    String file =
        "gateway.listeners: [{address: ':1', tls.certificates: [{cert: '%1$s/%2$s', key:"
            + " '%1$s/%3$s'}]}]";
    assertThat(Configs.problems(file.formatted(folder, "none.pem", "site.key")))
        .singleElement()
        .asString()
        .contains(".cert: cannot read", "no such file");
    assertThat(Configs.problems(file.formatted(folder, "site.key", "site.key")))
        .singleElement()
        .asString()
        .contains("expected whole PEM certificates");
    assertThat(Configs.problems(file.formatted(folder, "site.pem", "site.pem")))
        .singleElement()
        .asString()
        .contains(".key: in", "private key in PEM");
  }

  /** Writes a certificate and its key into one file. */
  private X509Bundle selfSigned(String name, CertificateBuilder builder) throws Exception {
    X509Bundle made =
        builder
            .subject("CN=" + name)
            .addSanDnsName("localhost")
            .setIsCertificateAuthority(true)
            .buildSelfSigned();
    Files.writeString(folder.resolve(name), made.getPrivateKeyPEM() + made.getCertificatePEM());
    return made;
  }

  /**
   * Issues a certificate for localhost with a P-521 key, as {@code p521.pem} and {@code p521.key}.
   */
  private X509Bundle p521() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(521);
    KeyPair keys = generator.generateKeyPair();
    X509Bundle root = selfSigned("root", new CertificateBuilder());
    X509Bundle issued =
        new CertificateBuilder()
            .subject("CN=p521")
            .addSanDnsName("localhost")
            .publicKey(keys.getPublic())
            .buildIssuedBy(root);
    Files.writeString(folder.resolve("p521.pem"), issued.getCertificatePEM());
    Files.writeString(folder.resolve("p521.key"), Pem.of(keys.getPrivate()));
    return X509Bundle.fromCertificatePath(issued.getCertificatePath(), root.getCertificate(), keys);
  }

  /** Starts an instance with a P-521 key that answers with the name that it was asked for. */
  private HttpServer p521Instance(Vertx vertx) throws Exception {
    p521();
    fixture.own(() -> vertx.close().await());
    return vertx
        .createHttpServer(
            new HttpServerOptions()
                .setSsl(true)
                .setSni(true)
                .setKeyCertOptions(
                    new PemKeyCertOptions()
                        .setCertPath(folder + "/p521.pem")
                        .setKeyPath(folder + "/p521.key")))
        .exceptionHandler(ignored -> {})
        .requestHandler(
            request -> request.response().end("" + request.connection().indicatedServerName()))
        .listen(0, "127.0.0.1")
        .await();
  }

  @Test
  void theIssuerMayComeFirstAndAStrayCertificateIsNamed() throws Exception {
    X509Bundle site = pki.issue("site", "a.test");
    String chain = site.getRootCertificatePEM() + site.getCertificatePEM();
    Files.writeString(folder.resolve("chain.pem"), chain);
    listenWith("certificates: [{cert: chain.pem, key: site.key}]");
    assertThat(subjectFor("a.test")).isEqualTo("CN=site");
    Files.writeString(
        folder.resolve("more.pem"), pki.issue("stray", "b.test").getCertificatePEM() + chain);
    assertThat(
            Configs.problems(
                "services.s.tls: {cert: %1$s/more.pem, key: %1$s/site.key}".formatted(folder)))
        .singleElement()
        .asString()
        .contains("warning", "CN=stray is not in the chain of CN=site");
  }

  @ParameterizedTest
  @CsvSource({
    "ec, TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, rsa",
    "ec, TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, ec",
    "ec, TLS_AES_128_GCM_SHA256, ec",
    "early, TLS_AES_128_GCM_SHA256, rsa"
  })
  void ofTwoPairsForANameTheClientGetsOneThatItCanUse(String first, String suite, String expected)
      throws Exception {
    Instant soon = Instant.now().plus(Duration.ofHours(1));
    Map<String, X509Bundle> pairs =
        Map.of(
            "ec", selfSigned("ec", new CertificateBuilder()),
            "rsa", selfSigned("rsa", new CertificateBuilder().rsa2048()),
            "early", selfSigned("early", new CertificateBuilder().notBefore(soon)));
    listenWith("certificates: [{cert: %1$s, key: %1$s}, {cert: rsa, key: rsa}]".formatted(first));
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, new TrustManager[] {pairs.get(expected).toTrustManager()}, null);
    SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", fixture.port());
    socket.setEnabledCipherSuites(new String[] {suite});
    assertThat(fixture.own(new RawSocket(socket)).request("GET /").read().body()).isEqualTo("ok");
  }

  @Test
  void aClientMayHaveAP521Key() throws Exception {
    pki.issue("site", "a.test");
    X509Bundle own = p521();
    listenWith("certificates: [{cert: site.pem, key: site.key}], clientCa: root");
    assertThat(
            fixture.own(pki.connect(fixture.port(), "a.test", own)).request("GET /").read().body())
        .isEqualTo("ok");
  }

  @Test
  void aClientCannotRenegotiate() throws Exception {
    X509Bundle own = pki.issue("site", "a.test");
    listenWith("certificates: [{cert: site.pem, key: site.key}], clientCa: ca.pem");
    RawSocket wire = fixture.own(pki.connect(fixture.port(), "a.test", own));
    SSLSocket socket = (SSLSocket) wire.socket();
    socket.setEnabledProtocols(new String[] {"TLSv1.2"});
    assertThat(wire.request("GET /").read().body()).isEqualTo("ok");
    assertThatThrownBy(
            () -> {
              socket.startHandshake();
              wire.request("GET /").read();
            })
        .isInstanceOf(IOException.class);
  }

  @Test
  void anInstanceMayHaveAP521KeyAndANameWithoutADot() throws Exception {
    fixture.start(
        "routes: [{service: s}]\n"
            + "services.s: {instances: [{url: 'https://localhost:%d'}], tls.ca: root}",
        p521Instance(Vertx.vertx()).actualPort());
    assertThat(fixture.call("GET /").body()).isEqualTo("localhost");
  }

  @Test
  void theControlPlaneSendsANameWithoutADot() throws Exception {
    Vertx vertx = Vertx.vertx();
    URI server = URI.create("https://localhost:" + p521Instance(vertx).actualPort());
    String ca = Pem.of(Pem.certificates(Files.readString(folder.resolve("root"))));
    assertThat(
            new Fetcher(vertx)
                .fetch(Fetcher.request(server, "/", ca), Buffer.buffer(), 100)
                .await()
                .body())
        .hasToString("localhost");
  }
}
