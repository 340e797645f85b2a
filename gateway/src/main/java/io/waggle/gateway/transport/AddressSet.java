package io.waggle.gateway.transport;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * IP addresses as sorted ranges that do not touch, so that a look-up is a binary search. The two
 * families are kept apart: {@code ::/0} holds no IPv4 client.
 */
public final class AddressSet {
  public static final AddressSet ALL =
      of(List.of(CidrBlock.parse("0.0.0.0/0"), CidrBlock.parse("::/0")));

  /** Puts IPv6 above all of IPv4, with a gap between them. */
  private static final int IPV6_BIT = 129;

  private final BigInteger[] firsts;
  private final BigInteger[] lasts;

  private record Range(BigInteger first, BigInteger last) {}

  private AddressSet(List<Range> ranges) {
    firsts = ranges.stream().map(Range::first).toArray(BigInteger[]::new);
    lasts = ranges.stream().map(Range::last).toArray(BigInteger[]::new);
  }

  public static AddressSet of(List<CidrBlock> blocks) {
    List<Range> merged = new ArrayList<>();
    for (Range range :
        blocks.stream()
            .map(AddressSet::rangeOf)
            .sorted(Comparator.comparing(Range::first))
            .toList()) {
      Range last = merged.isEmpty() ? null : merged.get(merged.size() - 1);
      if (last != null && range.first().compareTo(last.last().add(BigInteger.ONE)) <= 0) {
        merged.set(merged.size() - 1, new Range(last.first(), last.last().max(range.last())));
      } else {
        merged.add(range);
      }
    }
    return new AddressSet(merged);
  }

  public boolean contains(byte[] address) {
    BigInteger number = numberOf(address);
    return address.length > 0 && contains(number, number);
  }

  public boolean containsAll(AddressSet other) {
    return equals(other)
        || IntStream.range(0, other.firsts.length)
            .allMatch(i -> contains(other.firsts[i], other.lasts[i]));
  }

  private boolean contains(BigInteger first, BigInteger last) {
    int found = Arrays.binarySearch(firsts, first);
    int at = found >= 0 ? found : -found - 2;
    return at >= 0 && last.compareTo(lasts[at]) <= 0;
  }

  private static Range rangeOf(CidrBlock block) {
    byte[] base = block.base().getAddress();
    BigInteger hostBits =
        BigInteger.ONE
            .shiftLeft(base.length * Byte.SIZE - block.prefixLength())
            .subtract(BigInteger.ONE);
    return new Range(numberOf(base).andNot(hostBits), numberOf(base).or(hostBits));
  }

  private static BigInteger numberOf(byte[] address) {
    BigInteger number = new BigInteger(1, address);
    return address.length == 4 ? number : number.setBit(IPV6_BIT);
  }
}
