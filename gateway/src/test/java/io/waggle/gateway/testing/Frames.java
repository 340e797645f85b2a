package io.waggle.gateway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2HeadersDecoder;
import io.netty.handler.codec.http2.Http2Exception;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** One end of an HTTP/2 connection, frame by frame, with no check on what it sends. */
public final class Frames implements AutoCloseable {
  public static final int DATA = 0;
  public static final int HEADERS = 1;
  public static final int RESET = 3;
  public static final int GOAWAY = 7;
  public static final int WINDOW_UPDATE = 8;

  private static final int SETTINGS = 4;
  private static final String PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

  private final RawSocket wire;
  private final DefaultHttp2HeadersDecoder decoder = new DefaultHttp2HeadersDecoder(false, 1 << 20);

  /** A frame. Fields are there for HEADERS only. */
  public record Frame(
      int type, boolean end, int stream, byte[] payload, Map<String, String> fields) {
    public String text() {
      return new String(payload, ISO_8859_1);
    }

    public int number(int index) {
      return ByteBuffer.wrap(payload).getInt(4 * index);
    }
  }

  private Frames(RawSocket wire) {
    this.wire = wire;
  }

  public static Frames client(RawSocket wire) throws IOException {
    return new Frames(wire.send(PREFACE.getBytes(ISO_8859_1))).send(SETTINGS, 0, 0, new byte[0]);
  }

  public static Frames server(RawSocket wire) throws IOException {
    assertThat(wire.readText(PREFACE.length())).isEqualTo(PREFACE);
    return new Frames(wire).send(SETTINGS, 0, 0, new byte[0]);
  }

  public Frames request(int stream, boolean end, String method, String path, String... more)
      throws IOException {
    return headers(
        stream,
        end,
        Stream.concat(
                Stream.of(
                    ":method", method, ":scheme", "https", ":path", path, ":authority", "shop:81"),
                Stream.of(more))
            .toArray(String[]::new));
  }

  /** Sends names and values, each shorter than 127 bytes. */
  public Frames headers(int stream, boolean end, String... fields) throws IOException {
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    for (int i = 0; i < fields.length; i++) {
      if (i % 2 == 0) {
        block.write(0);
      }
      block.write(fields[i].length());
      block.write(fields[i].getBytes(ISO_8859_1));
    }
    return send(HEADERS, end ? 5 : 4, stream, block.toByteArray());
  }

  public Frames data(int stream, boolean end, String text) throws IOException {
    return send(DATA, end ? 1 : 0, stream, text.getBytes(ISO_8859_1));
  }

  public Frames numbers(int type, int stream, int... numbers) throws IOException {
    ByteBuffer payload = ByteBuffer.allocate(4 * numbers.length);
    payload.asIntBuffer().put(numbers);
    return send(type, 0, stream, payload.array());
  }

  public Frames allowStreams(int count) throws IOException {
    return send(SETTINGS, 0, 0, ByteBuffer.allocate(6).putShort((short) 3).putInt(count).array());
  }

  /** Returns the next frame that is not about the connection's upkeep. */
  public Frame next() throws IOException {
    while (true) {
      ByteBuffer head = ByteBuffer.wrap(wire.readText(9).getBytes(ISO_8859_1));
      int type = head.get(3);
      boolean flagged = (head.get(4) & 1) != 0;
      byte[] payload = wire.readText(head.getInt(0) >>> 8).getBytes(ISO_8859_1);
      if (type == SETTINGS && !flagged) {
        send(SETTINGS, 1, 0, new byte[0]);
      } else if (type == DATA || type == HEADERS || type == RESET || type == GOAWAY) {
        return new Frame(
            type,
            flagged,
            head.getInt(5),
            payload,
            type == HEADERS ? fieldsIn(payload, (head.get(4) & 0x20) != 0) : Map.of());
      }
    }
  }

  /** Reads DATA frames up to the one that ends the stream. */
  public String body() throws IOException {
    Frame frame = next();
    assertThat(frame.type()).isEqualTo(DATA);
    return frame.text() + (frame.end() ? "" : body());
  }

  @Override
  public void close() throws IOException {
    wire.close();
  }

  private Map<String, String> fieldsIn(byte[] payload, boolean prioritized) throws IOException {
    Map<String, String> fields = new HashMap<>();
    try {
      decoder
          .decodeHeaders(1, Unpooled.wrappedBuffer(payload).skipBytes(prioritized ? 5 : 0))
          .forEach(
              field ->
                  fields.merge(
                      field.getKey().toString(),
                      field.getValue().toString(),
                      (a, b) -> a + "\n" + b));
    } catch (Http2Exception e) {
      throw new IOException(e);
    }
    return fields;
  }

  private Frames send(int type, int flags, int stream, byte[] payload) throws IOException {
    wire.send(
        ByteBuffer.allocate(9 + payload.length)
            .putInt(payload.length << 8 | type)
            .put((byte) flags)
            .putInt(stream)
            .put(payload)
            .array());
    return this;
  }
}
