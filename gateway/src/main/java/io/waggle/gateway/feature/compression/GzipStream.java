package io.waggle.gateway.feature.compression;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;

/** The gzip format (RFC 1952) over a borrowed deflater, which Java's own stream cannot take. */
final class GzipStream extends DeflaterOutputStream {
  private static final byte[] HEADER = {
    0x1f, (byte) 0x8b, Deflater.DEFLATED, 0, 0, 0, 0, 0, 0, (byte) 0xff
  };
  private static final int BUFFER_BYTES = 4096;

  private final Deflaters deflaters;
  private final CRC32 checksum = new CRC32();

  GzipStream(OutputStream sink, Deflaters deflaters) throws IOException {
    super(sink, deflaters.take(), BUFFER_BYTES, true);
    this.deflaters = deflaters;
    sink.write(HEADER);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    super.write(bytes, offset, length);
    checksum.update(bytes, offset, length);
  }

  /** Must be called only once. */
  @Override
  public void close() throws IOException {
    finish();
    out.write(
        ByteBuffer.allocate(8)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt((int) checksum.getValue())
            .putInt((int) def.getBytesRead())
            .array());
    deflaters.giveBack(def);
  }
}
