package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.Programs;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class OutsideClientsIT {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private Path folder;
  private Pki pki;
  private int tlsPort;

  @BeforeEach
  void start() throws Exception {
    folder = fixture.file().getParent();
    pki = new Pki(folder, "ca");
    pki.issue("site", "127.0.0.1");
    Vertx vertx = Vertx.vertx();
    fixture.own(() -> vertx.close().await());
    int port =
        vertx
            .createHttpServer(new HttpServerOptions().setWebSocketSubProtocols(List.of("two")))
            .exceptionHandler(ignored -> {})
            .webSocketHandler(
                socket ->
                    socket.textMessageHandler(
                        text ->
                            socket
                                .writeTextMessage(text)
                                .onComplete(sent -> socket.close((short) 4401, "who?"))))
            .requestHandler(
                request ->
                    request
                        .body()
                        .onSuccess(
                            body ->
                                request.response().end(request.method() + " of " + body.length())))
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
    fixture
        .set("gateway.listeners", null)
        .start(
            """
            gateway.listeners: [{address: '127.0.0.1:0'}, {address: '127.0.0.1:0', tls.certificates: [{cert: site.pem, key: site.key}]}]
            routes: [{service: s}]
            services.s.instances: [{url: 'http://127.0.0.1:%d'}]
            """,
            port);
    tlsPort = fixture.gateway().listeners().get(1).address().port();
  }

  @Test
  void curlAndNghttpAgreeOverTlsAndCleartext() throws Exception {
    Path upload = Files.write(folder.resolve("upload"), new byte[3_000_000]);
    String plain = "http://127.0.0.1:" + fixture.port() + "/a";
    String secure = "https://127.0.0.1:" + tlsPort + "/a";
    for (List<String> way :
        List.of(
            List.of("--http1.0", plain, "1.1"),
            List.of("--http1.1", secure, "1.1"),
            List.of("--http2-prior-knowledge", plain, "2"),
            List.of("--http2", secure, "2"))) {
      assertThat(
              Programs.run(
                  "curl",
                  "-sS",
                  "--cacert",
                  folder.resolve("ca.pem"),
                  "-T",
                  upload,
                  "-w",
                  " %{http_version}",
                  way.get(0),
                  way.get(1)))
          .matches("PUT of 3000000 " + (way.get(0).endsWith("1.0") ? "1(.0)?" : way.get(2)));
    }
    assertThat(Programs.run("curl", "-sS", "-w", " %{http_version}", "--http2", plain))
        .isEqualTo("GET of 0 2");
    assertThat(Programs.run("nghttp", "-d", upload, plain)).isEqualTo("POST of 3000000");
    assertThat(Programs.run("nghttp", "-y", "-m", 20, secure)).endsWith("GET of 0".repeat(20));
    assertThat(Programs.run("nghttp", "-u", plain)).isEqualTo("GET of 0");
  }

  @Test
  void theJdksWebSocketClientAgrees() throws Exception {
    for (String url : List.of("ws://127.0.0.1:" + fixture.port(), "wss://127.0.0.1:" + tlsPort)) {
      CompletableFuture<String> closed = new CompletableFuture<>();
      WebSocket.Listener listener =
          new WebSocket.Listener() {
            private final StringBuilder heard = new StringBuilder();

            @Override
            public CompletionStage<?> onText(WebSocket socket, CharSequence text, boolean last) {
              heard.append(text);
              return WebSocket.Listener.super.onText(socket, text, last);
            }

            @Override
            public CompletionStage<?> onClose(WebSocket socket, int code, String reason) {
              closed.complete(socket.getSubprotocol() + " " + heard + " " + code + " " + reason);
              return null;
            }
          };
      HttpClient.newBuilder()
          .sslContext(pki.context(null))
          .build()
          .newWebSocketBuilder()
          .subprotocols("one", "two")
          .buildAsync(URI.create(url), listener)
          .join()
          .sendText("héllo", true);
      assertThat(closed).succeedsWithin(Duration.ofSeconds(15)).isEqualTo("two héllo 4401 who?");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void h2specPassesEveryCase(boolean tls) throws Exception {
    Path archive = folder.resolve("h2spec.tar.gz");
    Files.copy(getClass().getResourceAsStream("/h2spec/2.2.0/h2spec_linux_amd64.tar.gz"), archive);
    Programs.run("tar", "-xzf", archive, "-C", folder);
    String report =
        Programs.run(
            "sh",
            "-c",
            "\"$0\" \"$@\"; true",
            folder.resolve("h2spec"),
            "-h",
            "127.0.0.1",
            "-p",
            tls ? tlsPort : fixture.port(),
            "-o",
            2,
            "--tls=" + tls,
            "-k");
    assertThat(report.substring(Math.max(0, report.indexOf("Failures:"))))
        .contains("145 tests, 145 passed");
  }
}
