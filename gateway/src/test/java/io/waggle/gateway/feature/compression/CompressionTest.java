package io.waggle.gateway.feature.compression;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.aayushatharva.brotli4j.decoder.BrotliInputStream;
import com.github.luben.zstd.ZstdInputStream;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CompressionTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static final String TEXT = "The quick brown fox. ".repeat(100);

  private static InputStream decoder(String coding, String body) throws IOException {
    InputStream in = new ByteArrayInputStream(body.getBytes(ISO_8859_1));
    return switch (coding) {
      case "gzip" -> new GZIPInputStream(in);
      case "br" -> new BrotliInputStream(in);
      default -> new ZstdInputStream(in);
    };
  }

  private Message call(int status, String responseHeader, String body, String... requestHeaders)
      throws IOException {
    String type =
        responseHeader.startsWith("Content-Type")
            ? "X-A: 1"
            : "Content-Type: text/html; charset=utf-8";
    fixture.start(
        "routes: [{url: '%s', compression: {}}]",
        fixture
            .instance()
            .serve((request, wire) -> wire.respond(status, body, type, responseHeader))
            .url());
    return fixture.call("GET /", requestHeaders);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          gzip, deflate, br, zstd  | zstd
          GZIP;q=0.9, br ; q=0.91  | br
          *, zstd;q=0, br;q=0.000  | gzip
          x-gzip                   | gzip
          """)
  void theClientsFavouriteIsUsed(String accepted, String coding) throws IOException {
    Message got = call(200, "ETag: \"a\"", TEXT, "Accept-Encoding: " + accepted);
    assertThat(Stream.of("Content-Encoding", "Vary", "ETag").map(got::header))
        .containsExactly(coding, "Accept-Encoding", "W/\"a\"");
    assertThat(got.body().length()).isLessThan(200);
    assertThat(decoder(coding, got.body())).hasContent(TEXT);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "identity", "deflate", "gzip;q=0", "gzip;q=0.5, identity", "gzip;q=x"})
  void aClientThatTakesNoneGetsTheTextAndCachesAreTold(String accepted) throws IOException {
    Message got = call(200, "Vary: Origin", TEXT, "Accept-Encoding: " + accepted);
    assertThat(got.body()).isEqualTo(TEXT);
    assertThat(got.headers("Vary")).containsExactly("Origin", "Accept-Encoding");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          200 | X-A: 1                                | 1023
          200 | Content-Type: image/png               | 2000
          200 | Content-Type: text/event-stream       | 2000
          200 | Content-Type: application/grpc+json   | 2000
          200 | Content-Encoding: compress            | 2000
          200 | Cache-Control: public, No-Transform   | 2000
          206 | Content-Range: bytes 0-1999/3000      | 2000
          """)
  void someResponsesAreLeftAlone(int status, String header, int length) throws IOException {
    assertThat(call(status, header, TEXT.substring(0, length), "Accept-Encoding: gzip").body())
        .isEqualTo(TEXT.substring(0, length));
  }

  @ParameterizedTest
  @ValueSource(strings = {"gzip", "br", "zstd"})
  void eachPieceOfAStreamCanBeReadAsItComesAndAnAbandonedOneIsReleased(String coding)
      throws IOException {
    FakeInstance instance = fixture.instance();
    fixture.start("routes: [{url: '%s', compression: true}]", instance.url());
    RawSocket client = fixture.client().request("GET /", "Accept-Encoding: " + coding);
    RawSocket upstream = instance.accept();
    upstream.readHead();
    upstream.send(
        "HTTP/1.1 200 OK\n"
            + "Content-Type: application/x-ndjson\n"
            + "Transfer-Encoding: chunked\n\n"
            + "5\n"
            + "first\n");
    client.readHead();
    InputStream sofar = decoder(coding, client.readChunk());
    if (sofar instanceof BrotliInputStream brotli) {
      brotli.enableEagerOutput();
    }
    for (char expected : "first".toCharArray()) {
      assertThat(sofar.read()).isEqualTo(expected);
    }
    client.close();
    upstream.awaitClose();
    await().until(() -> fixture.gateway().holdings().await().get(0).memoryBytes() == 0);
  }

  @Test
  void aCompressedFileIsRevalidatedByItsWeakTag() throws IOException {
    Files.writeString(
        Files.createDirectory(fixture.file().resolveSibling("www")).resolve("a.css"),
        TEXT.repeat(500));
    fixture.start("routes: [{files.root: www, compression.algorithms: gzip}]");
    RawSocket client = fixture.client();
    Message got = client.request("GET /a.css", "Accept-Encoding: br, gzip").read();
    assertThat(decoder("gzip", got.body())).hasContent(TEXT.repeat(500));
    assertThat(
            client
                .request("HEAD /a.css", "Accept-Encoding: gzip")
                .readHead()
                .header("Content-Encoding"))
        .isEqualTo("gzip");
    Message again =
        client
            .request("GET /a.css", "Accept-Encoding: gzip", "If-None-Match: " + got.header("ETag"))
            .readHead();
    assertThat(again.status() + again.header("ETag")).isEqualTo(304 + got.header("ETag"));
  }
}
