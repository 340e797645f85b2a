package io.waggle.gateway.feature.accesslog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LineWriterTest {
  private final StringBuilder disk = new StringBuilder();
  private int room;

  private final WritableByteChannel filling =
      new WritableByteChannel() {
        @Override
        public int write(ByteBuffer bytes) throws IOException {
          if (room-- <= 0) {
            throw new IOException("No space left on device");
          }
          disk.append((char) bytes.get());
          return 1;
        }

        @Override
        public boolean isOpen() {
          return true;
        }

        @Override
        public void close() {}
      };

  @Test
  void aTornLineIsEndedBeforeTheNextAndOnlyWhatIsLostIsCounted() throws IOException {
    LineWriter writer = new LineWriter(filling, false);
    room = 6;
    assertThatThrownBy(() -> writer.write("one\ntwo\nthree\n")).hasMessageContaining("No space");
    assertThat(writer.lost()).isEqualTo(2);
    assertThatThrownBy(() -> writer.write("four\n")).hasMessageContaining("No space");
    assertThat(writer.lost()).isEqualTo(1);
    room = 100;
    writer.write("five\n");
    assertThat(disk).hasToString("one\ntw\nfive\n");
  }

  @Test
  void aFileThatEndsInMidLineGetsANewOne(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("log"), "torn");
    try (LineWriter writer = LineWriter.toFile(file)) {
      writer.write("whole\n");
    }
    assertThat(file).hasContent("torn\nwhole\n");
  }
}
