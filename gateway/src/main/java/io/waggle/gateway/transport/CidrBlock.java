package io.waggle.gateway.transport;

import io.netty.util.NetUtil;
import java.math.BigInteger;
import java.net.InetAddress;

/** An IP address, or a block of them in CIDR notation. */
public record CidrBlock(InetAddress base, int prefixLength) {

  public static CidrBlock parse(String text) {
    int slash = text.indexOf('/');
    InetAddress base =
        NetUtil.createInetAddressFromIpAddressString(slash < 0 ? text : text.substring(0, slash));
    if (base == null) {
      throw new IllegalArgumentException("expected an IP address or a block such as 192.0.2.0/24");
    }
    // Java reads an IPv4-mapped address as IPv4, so the prefix has to follow it there.
    int mapped = base.getAddress().length == 4 && text.contains(":") ? 96 : 0;
    int bits = base.getAddress().length * Byte.SIZE;
    int prefixLength = slash < 0 ? bits : Integer.parseInt(text.substring(slash + 1)) - mapped;
    if (prefixLength < 0 || prefixLength > bits) {
      throw new IllegalArgumentException(
          "expected a prefix length from " + mapped + " to " + (mapped + bits));
    }
    return new CidrBlock(base, prefixLength);
  }

  public boolean contains(InetAddress address) {
    byte[] own = base.getAddress();
    byte[] other = address.getAddress();
    int hostBits = own.length * Byte.SIZE - prefixLength;
    return own.length == other.length
        && new BigInteger(1, own).xor(new BigInteger(1, other)).bitLength() <= hostBits;
  }

  @Override
  public String toString() {
    return NetUtil.toAddressString(base) + "/" + prefixLength;
  }
}
