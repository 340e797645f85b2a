package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.Daemon;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** HAProxy relays TCP from a client at 127.0.0.7, and names it in a PROXY header. */
@Tag("interop")
class HaproxyIT {
  private static final String CLIENT = "127.0.0.7";
  private static final String BALANCER = "127.0.0.2";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private FakeInstance instance;
  private Path folder;

  @ParameterizedTest
  @CsvSource({
    "send-proxy, http",
    "send-proxy, https",
    "send-proxy-v2, http",
    "send-proxy-v2, https",
    "'send-proxy-v2 proxy-v2-options crc32c,unique-id', https"
  })
  void theInstanceLearnsTheClientsAddress(String sending, String scheme) throws Exception {
    startGateway(scheme);
    String url = scheme + "://127.0.0.1:" + startHaproxy(sending).port() + "/";
    assertThat(curl("--http1.1", url, url)).isEqualTo("ok 1.1\nok 1.1\n");
    assertThat(curl("--http2-prior-knowledge", url)).isEqualTo("ok 2\n");
    assertThat(curl("--http1.1", scheme + "://127.0.0.1:" + fixture.port() + "/"))
        .as("a client that comes directly")
        .isEqualTo("ok 1.1\n");
    assertThat(instance.received())
        .hasSize(4)
        .allSatisfy(
            request -> {
              assertThat(request.header("X-Forwarded-For")).isEqualTo(CLIENT);
              assertThat(request.header("X-Forwarded-Proto")).isEqualTo(scheme);
            });
  }

  @ParameterizedTest
  @CsvSource({
    "send-proxy, http",
    "send-proxy-v2, http",
    "send-proxy-v2 check-ssl verify none, https"
  })
  void itsOwnHealthChecksPass(String sending, String scheme) throws Exception {
    startGateway(scheme);
    startHaproxy(sending + " check check-send-proxy inter 100ms");
    await()
        .until(
            () -> Files.readString(folder.resolve("haproxy.log")).contains("Layer7 check passed"));
    assertThat(instance.last().header("X-Forwarded-For")).isEqualTo(BALANCER);
    assertThat(fixture.logLines()).noneMatch(line -> line.contains("PROXY header"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "https"})
  void withoutTheHeaderNothingIsServedAndTheLogSaysWhy(String scheme) throws Exception {
    startGateway(scheme);
    String url = scheme + "://127.0.0.1:" + startHaproxy("").port() + "/";
    assertThatThrownBy(() -> curl("--http1.1", url)).hasMessageContaining("curl: (");
    assertThat(instance.received()).isEmpty();
    assertThat(fixture.logLines()).anyMatch(line -> line.contains("sent no valid PROXY header"));
  }

  private void startGateway(String scheme) throws Exception {
    folder = fixture.file().getParent();
    new Pki(folder, "ca").issue("site", "127.0.0.1");
    instance = fixture.instance().answering("ok");
    fixture
        .set("gateway.listeners", null)
        .start(
            """
            gateway.trustedProxies: [%s]
            gateway.listeners: [{address: '127.0.0.1:0', proxyProtocol: true%s}]
            routes: [{service: s}]
            services.s.instances: [{url: '%s'}]
            """,
            BALANCER,
            scheme.equals("https") ? ", tls.certificates: [{cert: site.pem, key: site.key}]" : "",
            instance.url());
  }

  private Daemon startHaproxy(String serverOptions) throws Exception {
    Daemon haproxy = fixture.own(new Daemon(folder));
    Files.writeString(
        folder.resolve("haproxy.cfg"),
        """
        global
          maxconn 100
        listen relay
          mode tcp
          bind 127.0.0.1:%d
          timeout connect 10s
          timeout check 10s
          timeout client 30s
          timeout server 30s
          unique-id-format relay-%%rt
          option log-health-checks
          option httpchk
          http-check send meth GET uri / ver HTTP/1.1 hdr Host gateway
          server gateway 127.0.0.1:%d source %s %s
        """
            .formatted(haproxy.port(), fixture.port(), BALANCER, serverOptions));
    return haproxy.start("haproxy", "-db", "-f", "haproxy.cfg");
  }

  /** The client also claims another address, which the balancer passes on unread. */
  private String curl(String... arguments) throws Exception {
    Stream<Object> command =
        Stream.of(
            "curl",
            "-sS",
            "--max-time",
            20,
            "--interface",
            CLIENT,
            "--cacert",
            folder.resolve("ca.pem"),
            "-H",
            "X-Forwarded-For: 192.0.2.1",
            "-w",
            " %{http_version}\\n");
    return Programs.run(Stream.concat(command, Stream.of(arguments)).toArray());
  }
}
