package io.waggle.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.Browser;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Pki;
import io.waggle.gateway.testing.Programs;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example sites, driven by real clients. */
@Tag("interop")
class ExamplesIT {
  private static final Path EXAMPLES = Launched.HOME.resolve("config/examples");

  @TempDir Path folder;

  private Launched run(String example, String javaOptions, String listeners) throws IOException {
    return Launched.in(
            folder,
            javaOptions,
            "run",
            EXAMPLES.resolve(example + "/gateway.yaml"),
            "-Dgateway.admin.address=127.0.0.1:0",
            "-Dgateway.stateDir=" + folder,
            "-Dgateway.listeners=" + listeners)
        .awaitOutput("Transport");
  }

  @Test
  void theAppLoadsAtADeepLinkInChromiumAndReadsItsCompressedApi() throws Exception {
    String order = "order seven ".repeat(200);
    try (FakeInstance api =
            new FakeInstance()
                .serve(
                    (request, wire) ->
                        wire.respond(
                            200,
                            order,
                            "Content-Type: application/json",
                            "Set-Cookie: s=1; Path=/"));
        Launched gateway = run("spa", "-DAPI_URL=" + api.url(), "[{address: '127.0.0.1:0'}]");
        Browser browser = new Browser()) {
      browser.open("http://127.0.0.1:" + gateway.port() + "/orders/7");
      browser.awaitText("#answer", "200 " + order.strip());
      assertThat(
              List.of(
                  api.last().target(),
                  api.last().header("X-Forwarded-Prefix"),
                  api.last().header("X-Real-IP")))
          .containsExactly("/orders/7", "/api", "127.0.0.1");
      assertThat(
              (Long)
                  browser
                      .driver()
                      .executeScript(
                          "return performance.getEntriesByType('resource').find(each =>"
                              + " each.name.includes('/api/')).encodedBodySize"))
          .isBetween(1L, 200L);
      browser.driver().navigate().refresh();
      await().until(() -> api.received().size() == 2);
      assertThat(api.last().header("Cookie")).isEqualTo("s=1");
      assertThat(gateway.call("GET /assets/old.js").status()).isEqualTo(404);
      assertThat(gateway.call("GET /robots.txt").body()).startsWith("User-agent");
    }
  }

  @Test
  void curlIsSentToTheTlsSiteAndGetsItsPages() throws Exception {
    new Pki(folder, "ca").issue("site", "localhost");
    int secure = FakeInstance.deadPort();
    try (Launched gateway =
        run(
            "tls-site",
            "",
            "[{name: plain, address: '127.0.0.1:0'}, {name: secure, address: '127.0.0.1:%d', tls.certificates: [{cert: site.pem, key: site.key}]}]"
                .formatted(secure))) {
      Function<String, Object[]> curl =
          path ->
              new Object[] {
                "curl",
                "-siL",
                "--cacert",
                folder.resolve("ca.pem"),
                "--connect-to",
                "localhost:8443:127.0.0.1:" + secure,
                "--connect-to",
                "localhost:80:127.0.0.1:" + gateway.port(),
                "-H",
                "Accept: text/html",
                "http://localhost" + path
              };
      assertThat(Programs.run(curl.apply("/?a=1")))
          .containsSubsequence(
              "308",
              "https://localhost:8443/?a=1",
              "HTTP/2 200",
              "strict-transport-security",
              "Served over TLS");
      assertThat(Programs.run(curl.apply("/none")))
          .containsSubsequence("HTTP/2 404", "There is no such page");
    }
  }

  @Test
  void curlDecodesEachCodingAndResumesADownloadWhateverTheLocale() throws Exception {
    String text =
        IntStream.range(0, 300_000).mapToObj(i -> "line " + i).collect(Collectors.joining("\n"));
    Files.writeString(
        Path.of(
            URI.create(Files.createDirectory(folder.resolve("www")).toUri() + "caf%C3%A9%201.txt")),
        text);
    try (Launched gateway =
        Launched.run(
            folder,
            "-Dsun.jnu.encoding=US-ASCII",
            "routes: [{files.root: www, compression: {}}]")) {
      String url = "http://127.0.0.1:" + gateway.port() + "/caf%C3%A9%201.txt";
      Path saved = folder.resolve("saved");
      for (String protocol : List.of("--http1.0", "--http1.1", "--http2-prior-knowledge")) {
        for (String coding : List.of("gzip", "br", "zstd")) {
          assertThat(
                  Programs.run(
                      "curl",
                      "-sS",
                      protocol,
                      "--compressed",
                      "-H",
                      "Accept-Encoding: " + coding,
                      "-D-",
                      "-o",
                      saved,
                      url))
              .containsIgnoringCase("content-encoding: " + coding);
          assertThat(Files.readString(saved).equals(text)).as(protocol + " " + coding).isTrue();
        }
      }
      Files.writeString(saved, text.substring(0, 1000));
      assertThat(Programs.run("curl", "-sS", "-C-", "-D-", "-o", saved, url)).contains("206");
      assertThat(Files.readString(saved).equals(text)).isTrue();
    }
  }
}
