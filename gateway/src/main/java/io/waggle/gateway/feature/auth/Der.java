package io.waggle.gateway.feature.auth;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** One element of DER, as far as finding a public key needs. Damage is IllegalArgumentException. */
final class Der {
  static final int INTEGER = 0x02;
  static final int BIT_STRING = 0x03;
  static final int SEQUENCE = 0x30;

  private static final int MAX_LENGTH_BYTES = 3;

  private final int tag;
  private final ByteBuffer content;

  private Der(int tag, ByteBuffer content) {
    this.tag = tag;
    this.content = content;
  }

  /** Reads the first element, and ignores what follows it. */
  static Der of(byte[] bytes) {
    return read(ByteBuffer.wrap(bytes));
  }

  /** Returns the elements of a sequence. Anything else has none. */
  List<Der> children() {
    List<Der> children = new ArrayList<>();
    for (ByteBuffer rest = content.duplicate(); tag == SEQUENCE && rest.hasRemaining(); ) {
      children.add(read(rest));
    }
    return children;
  }

  Der child(int index) {
    List<Der> children = children();
    check(index < children.size());
    return children.get(index);
  }

  /** Whether this is a sequence of just such elements. */
  boolean holds(Integer... tags) {
    return children().stream().map(child -> child.tag).toList().equals(List.of(tags));
  }

  /** Returns the bytes of a bit string, which follow its count of unused bits. */
  byte[] bits() {
    check(content.remaining() > 1);
    return bytesFrom(1);
  }

  BigInteger number() {
    return new BigInteger(1, bytesFrom(0));
  }

  String hex() {
    return HexFormat.of().formatHex(bytesFrom(0));
  }

  private byte[] bytesFrom(int start) {
    byte[] bytes = new byte[content.remaining() - start];
    content.get(start, bytes);
    return bytes;
  }

  private static Der read(ByteBuffer in) {
    check(in.remaining() >= 2);
    int tag = Byte.toUnsignedInt(in.get());
    int length = Byte.toUnsignedInt(in.get());
    if (length >= 0x80) {
      int count = length - 0x80;
      check(count <= Math.min(MAX_LENGTH_BYTES, in.remaining()));
      length = 0;
      for (int i = 0; i < count; i++) {
        length = (length << 8) | Byte.toUnsignedInt(in.get());
      }
    }
    check(length <= in.remaining());
    Der element = new Der(tag, in.slice(in.position(), length));
    in.position(in.position() + length);
    return element;
  }

  private static void check(boolean whole) {
    if (!whole) {
      throw new IllegalArgumentException("the key is damaged or cut short");
    }
  }
}
