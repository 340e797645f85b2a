package io.waggle.gateway.feature.accesslog;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;

/** Appends lines to a file or to standard output, so that a failed write spoils no later line. */
final class LineWriter implements AutoCloseable {
  private final WritableByteChannel out;
  private boolean midLine;
  private int lost;

  LineWriter(WritableByteChannel out, boolean midLine) {
    this.out = out;
    this.midLine = midLine;
  }

  static LineWriter toFile(Path file) throws IOException {
    FileChannel out = LogTarget.open(file);
    return new LineWriter(out, endsMidLine(file));
  }

  /** Not System.out, which hides how much it wrote and never forgets an error. */
  static LineWriter toStandardOutput() {
    return new LineWriter(new FileOutputStream(FileDescriptor.out).getChannel(), false);
  }

  /** Writes whole lines. After an exception, {@link #lost} says how many did not arrive. */
  void write(String lines) throws IOException {
    int first = midLine ? 1 : 0;
    byte[] bytes = (midLine ? "\n" + lines : lines).getBytes(UTF_8);
    ByteBuffer left = ByteBuffer.wrap(bytes);
    try {
      while (left.hasRemaining()) {
        if (out.write(left) == 0) {
          throw new IOException("it takes no more for now");
        }
      }
      midLine = false;
    } catch (IOException e) {
      int written = left.position();
      int whole = written;
      while (whole > 0 && bytes[whole - 1] != '\n') {
        whole--;
      }
      lost =
          (int)
              IntStream.range(Math.max(first, whole), bytes.length)
                  .filter(i -> bytes[i] == '\n')
                  .count();
      midLine = written == 0 ? midLine : whole < written && !takeBack(written - whole);
      throw e;
    }
  }

  int lost() {
    return lost;
  }

  @Override
  public void close() throws IOException {
    out.close();
  }

  /** A pipe cannot take anything back. There the torn line is ended before the next. */
  private boolean takeBack(int bytes) {
    try {
      if (out instanceof FileChannel file
          && file.position() == file.size()
          && file.size() >= bytes) {
        file.truncate(file.size() - bytes);
        return true;
      }
      return false;
    } catch (IOException notAFile) {
      return false;
    }
  }

  /** As when an earlier process was killed in a write. */
  private static boolean endsMidLine(Path file) {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (FileChannel in = FileChannel.open(file)) {
      ByteBuffer last = ByteBuffer.allocate(1);
      return in.size() > 0 && in.read(last, in.size() - 1) == 1 && last.get(0) != '\n';
    } catch (IOException unreadable) {
      return false;
    }
  }
}
