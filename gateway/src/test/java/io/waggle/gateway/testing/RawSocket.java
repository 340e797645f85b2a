package io.waggle.gateway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** One end of a socket, for saying exactly what a test wants said and seeing exactly what came. */
public final class RawSocket implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  public RawSocket(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(15_000);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream());
  }

  public static RawSocket to(int port) throws IOException {
    return new RawSocket(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  /** Sends text as it is, but that each line feed becomes CRLF. */
  public RawSocket send(String text) throws IOException {
    return send(text.replace("\n", "\r\n").getBytes(ISO_8859_1));
  }

  public RawSocket send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
    return this;
  }

  /** Sends a request's head with a Host, unless one of {@code headers} is that. */
  public RawSocket request(String methodAndTarget, String... headers) throws IOException {
    boolean hasHost = Arrays.stream(headers).anyMatch(line -> line.startsWith("Host:"));
    return send(
        methodAndTarget
            + " HTTP/1.1\n"
            + (hasHost ? "" : "Host: localhost\n")
            + lines(headers)
            + "\n");
  }

  public RawSocket respond(int status, String body, String... headers) throws IOException {
    send(
        ("HTTP/1.1 "
                + status
                + " Any\n"
                + lines(headers)
                + "Content-Length: "
                + body.length()
                + "\n\n")
            .replace("\n", "\r\n")
            .concat(body)
            .getBytes(ISO_8859_1));
    return this;
  }

  public Message readHead() throws IOException {
    return new Message(readLine(), readLines(), "", List.of());
  }

  /** Reads a message with the body that its headers announce. */
  public Message read() throws IOException {
    return readBody(readHead());
  }

  public Message readBody(Message head) throws IOException {
    if (head.header("Transfer-Encoding") == null) {
      String length = requireNonNullElse(head.header("Content-Length"), "0");
      return new Message(
          head.firstLine(), head.headerLines(), readText(Integer.parseInt(length)), List.of());
    }
    StringBuilder body = new StringBuilder();
    for (String chunk = readChunk(); !chunk.isEmpty(); chunk = readChunk()) {
      body.append(chunk);
    }
    return new Message(head.firstLine(), head.headerLines(), body.toString(), readLines());
  }

  public String readChunk() throws IOException {
    String chunk = readText(Integer.parseInt(readLine(), 16));
    if (!chunk.isEmpty()) {
      assertThat(readLine()).isEmpty();
    }
    return chunk;
  }

  public String readText(int length) throws IOException {
    byte[] bytes = in.readNBytes(length);
    if (bytes.length < length) {
      throw new EOFException("after " + bytes.length + " of " + length + " bytes");
    }
    return new String(bytes, ISO_8859_1);
  }

  public String readToEnd() throws IOException {
    return new String(in.readAllBytes(), ISO_8859_1);
  }

  public InputStream input() {
    return in;
  }

  public Socket socket() {
    return socket;
  }

  /** Waits for the other end to close, in either way, and fails if it sends something first. */
  public void awaitClose() throws IOException {
    try {
      assertThat(in.read()).as("a byte in place of the end").isEqualTo(-1);
    } catch (SocketException reset) {
      assertThat(reset).hasMessageContaining("reset");
    }
  }

  public void reset() throws IOException {
    socket.setSoLinger(true, 0);
    socket.close();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private static String lines(String... headers) {
    return Arrays.stream(headers).map(line -> line + "\n").collect(Collectors.joining());
  }

  private List<String> readLines() throws IOException {
    List<String> lines = new ArrayList<>();
    for (String line = readLine(); !line.isEmpty(); line = readLine()) {
      lines.add(line);
    }
    return lines;
  }

  private String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException("within the line \"" + line + "\"");
      }
      line.append((char) c);
    }
    assertThat(line).endsWith("\r");
    return line.substring(0, line.length() - 1);
  }
}
