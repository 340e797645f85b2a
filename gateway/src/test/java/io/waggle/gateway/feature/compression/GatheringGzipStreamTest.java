package io.waggle.gateway.feature.compression;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Random;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GatheringGzipStreamTest {
  @ParameterizedTest
  @CsvSource({
    "0, false",
    "1, false",
    "65536, false",
    "65537, false",
    "200000, false",
    "5000, true"
  })
  void theBodyIsTheSameOnEitherSideOfWhatIsGathered(int size, boolean flushes) throws IOException {
    byte[] body = new byte[size];
    new Random(size).nextBytes(body);
    ByteArrayOutputStream sink = new ByteArrayOutputStream();
    try (OutputStream stream = new GatheringGzipStream(sink, new Deflaters())) {
      for (int at = 0; at < size; at += 3000) {
        stream.write(body, at, Math.min(3000, size - at));
        if (flushes) {
          stream.flush();
          assertThat(sink.size()).isGreaterThan(Math.min(at + 3000, size));
        }
      }
    }
    assertThat(new GZIPInputStream(new ByteArrayInputStream(sink.toByteArray())).readAllBytes())
        .isEqualTo(body);
  }
}
