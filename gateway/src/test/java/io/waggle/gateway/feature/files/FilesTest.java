package io.waggle.gateway.feature.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FilesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private Path root;

  @BeforeEach
  void start() throws IOException {
    root = Files.createDirectories(fixture.file().resolveSibling("v1"));
    Files.createSymbolicLink(root.resolveSibling("www"), root.getFileName());
    for (String name :
        List.of(
            "index.html",
            "docs/index.html",
            "assets/app.js",
            "a%20b%25/%C3%A9.txt",
            ".env",
            ".git/config",
            ".well-known/security.txt",
            "../secret.txt",
            "../v1-other/x.txt")) {
      Path file = Path.of(URI.create(root.toUri() + name));
      Files.createDirectories(file.getParent());
      Files.writeString(file, name);
    }
    Files.createSymbolicLink(root.resolve("out.txt"), Path.of("../secret.txt"));
    Files.createSymbolicLink(root.resolve("outdir"), Path.of("../v1-other"));
    Files.createSymbolicLink(root.resolve("in.js"), Path.of("assets/app.js"));
    Files.createSymbolicLink(root.resolve("loop"), Path.of("loop"));
    Files.createSymbolicLink(root.resolve("index.html.gz"), Path.of("../secret.txt"));
    fixture.start(
        "routes: [{match.path: /app/**, stripPrefix: 1, files: {root: www, fallback: /index.html,"
            + " maxAge: 1h}}, {match.path: /page, rewrite: /docs/, files.root: www}, {files.root:"
            + " www}]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /                             | 200 index.html
          /docs/                        | 200 docs/index.html
          /page                         | 200 docs/index.html
          //docs?a=1                    | 301 /docs/?a=1
          /app                          | 301 /app/
          /app/docs                     | 301 /app/docs/
          /a%20b%25/%c3%a9.txt          | 200 a%20b%25/%C3%A9.txt
          /.well-known/security.txt     | 200 .well-known/security.txt
          /in.js                        | 200 assets/app.js
          /app/orders/7                 | 200 index.html
          /app/assets                   | 200 index.html
          /assets/                      | 404
          /assets/app.js/               | 404
          /assets%2Fapp.js              | 404
          /assets/app.js%00             | 404
          /.env                         | 404
          /app/%2eenv                   | 404
          /.git/config                  | 404
          /../secret.txt                | 404
          /%2e%2e/secret.txt            | 404
          /..%2Fsecret.txt              | 400
          /out.txt                      | 404
          /outdir                       | 404
          /outdir/x.txt                 | 404
          /loop                         | 404
          /%FF                          | 404
          """)
  void aPathLeadsToAFileWithinTheRootOrToNothing(String target, String expected) {
    Message got = fixture.call("GET " + target, "Accept-Encoding: gzip");
    assertThat(
            got.status()
                + (got.status() == 200
                    ? " " + got.body()
                    : got.status() == 301 ? " " + got.header("Location") : ""))
        .isEqualTo(expected);
  }

  @Test
  void headersSayWhatItIsAndHowLongToKeepIt() throws IOException {
    RawSocket client = fixture.client();
    Message head = client.request("HEAD /app/assets/app.js").readHead();
    assertThat(
            Stream.of("Content-Type", "Content-Length", "Cache-Control", "Accept-Ranges")
                .map(head::header))
        .containsExactly("text/javascript; charset=utf-8", "13", "max-age=3600", "bytes");
    assertThat(client.request("GET /app/orders").read().header("Cache-Control"))
        .isEqualTo("no-cache");
    Message post = client.request("POST /", "Content-Length: 0").read();
    assertThat(post.problem() + post.header("Allow")).isEqualTo("405 method_not_allowedGET, HEAD");
    assertThat(fixture.call("GET /" + "x".repeat(300)).problem()).isEqualTo("404 not_found");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          If-None-Match: "x", W/TAG                          | X-A: 1                  | 304 null
          If-None-Match: "x"                                 | If-Modified-Since: DATE | 200 null index.html
          If-Modified-Since: DATE                            | X-A: 1                  | 304 null
          If-Modified-Since: Sat, 01 Jan 2000 00:00:00 GMT   | X-A: 1                  | 200 null index.html
          If-Match: W/TAG                                    | X-A: 1                  | 412 null
          If-Unmodified-Since: Sat, 01 Jan 2000 00:00:00 GMT | X-A: 1                  | 412 null
          Range: bytes=1-3                                   | If-Range: TAG           | 206 bytes 1-3/10 nde
          Range: bytes=1-3                                   | If-Range: "old"         | 200 null index.html
          Range: bytes=6-99999999999999999999                | X-A: 1                  | 206 bytes 6-9/10 html
          Range: bytes=-4                                    | If-Range: DATE          | 206 bytes 6-9/10 html
          Range: bytes=10-                                   | X-A: 1                  | 416 bytes */10
          Range: bytes=-0                                    | X-A: 1                  | 416 bytes */10
          Range: bytes=3-1                                   | X-A: 1                  | 200 null index.html
          Range: bytes=0-1,3-4                               | X-A: 1                  | 200 null index.html
          """)
  void conditionsAndRangesAreHonoured(String first, String second, String expected) {
    Message whole = fixture.call("GET /");
    Message got =
        fixture.call(
            "GET /",
            Stream.of(first, second)
                .map(
                    line ->
                        line.replace("TAG", whole.header("ETag"))
                            .replace("DATE", whole.header("Last-Modified")))
                .toArray(String[]::new));
    assertThat((got.status() + " " + got.header("Content-Range") + " " + got.body()).strip())
        .isEqualTo(expected);
  }

  @Test
  void aCompressedTwinIsSentToWhoeverTakesIt() throws IOException {
    for (String suffix : List.of(".br", ".zst", ".gz")) {
      Files.writeString(root.resolve("assets/app.js" + suffix), "same");
    }
    List<Message> answers =
        Stream.of("gzip, br, zstd", "zstd, br;q=0.5", "gzip", "br;q=0")
            .map(taken -> fixture.call("GET /assets/app.js", "Accept-Encoding: " + taken))
            .toList();
    assertThat(answers)
        .map(got -> got.header("Content-Encoding"))
        .containsExactly("br", "zstd", "gzip", null);
    assertThat(answers).map(got -> got.header("ETag")).doesNotHaveDuplicates();
    assertThat(answers)
        .allMatch(
            got ->
                got.header("Vary").equals("Accept-Encoding")
                    && got.header("Content-Type").startsWith("text/javascript"));
  }

  @Test
  void aChangeShowsAtOnceEvenWithTheSameTimeAndSizeAndSoDoesANewRelease() throws IOException {
    Path page = root.resolve("index.html");
    String tag = fixture.call("GET /").header("ETag");
    FileTime time = Files.getLastModifiedTime(page);
    Files.setLastModifiedTime(Files.writeString(page, "INDEX.HTML"), time);
    assertThat(fixture.call("GET /", "If-None-Match: " + tag).body()).isEqualTo("INDEX.HTML");
    Files.delete(root.resolveSibling("www"));
    Files.createSymbolicLink(root.resolveSibling("www"), Path.of("v1-other"));
    assertThat(fixture.call("GET /x.txt").status()).isEqualTo(200);
  }

  @Test
  void aLargeFileStreamsAndOneThatShrinksCannotPassForWhole() throws IOException {
    byte[] content = new byte[30_000_000];
    new Random(1).nextBytes(content);
    Path file = Files.write(root.resolve("large.bin"), content);
    assertThat(
            Arrays.equals(
                fixture.call("GET /large.bin", "Range: bytes=1000-").body().getBytes(ISO_8859_1),
                Arrays.copyOfRange(content, 1000, content.length)))
        .isTrue();
    RawSocket slow = fixture.client().request("GET /large.bin");
    Message head = slow.readHead();
    assertThat(fixture.gateway().holdings().await().get(0).memoryBytes()).isLessThan(1_000_000);
    Files.write(file, new byte[0]);
    assertThatThrownBy(() -> slow.readBody(head)).isInstanceOf(IOException.class);
  }
}
