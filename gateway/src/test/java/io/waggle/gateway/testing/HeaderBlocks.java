package io.waggle.gateway.testing;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;

/** HTTP/2 header blocks of any size, as the bytes of their frames. */
public final class HeaderBlocks {
  private static final int FRAME_BYTES = 16_384;
  private static final int CONTINUATION = 9;

  private HeaderBlocks() {}

  /** Returns a HEADERS frame that ends its stream, and as many CONTINUATION frames as it takes. */
  public static byte[] frames(int stream, String... namesAndValues) {
    ByteBuf block = Unpooled.buffer();
    for (int i = 0; i < namesAndValues.length; i++) {
      if (i % 2 == 0) {
        block.writeByte(0);
      }
      int length = namesAndValues[i].length();
      block.writeByte(Math.min(length, 127));
      for (int rest = length - 127; rest >= 0; rest = rest < 128 ? -1 : rest >> 7) {
        block.writeByte(rest < 128 ? rest : rest | 128);
      }
      block.writeCharSequence(namesAndValues[i], StandardCharsets.ISO_8859_1);
    }
    ByteBuf frames = Unpooled.buffer();
    for (boolean first = true; block.isReadable(); first = false) {
      ByteBuf piece = block.readSlice(Math.min(FRAME_BYTES, block.readableBytes()));
      frames
          .writeMedium(piece.readableBytes())
          .writeByte(first ? Frames.HEADERS : CONTINUATION)
          .writeByte((first ? 1 : 0) | (block.isReadable() ? 0 : 4))
          .writeInt(stream)
          .writeBytes(piece);
    }
    return ByteBufUtil.getBytes(frames);
  }
}
