package io.waggle.gateway.route;

import io.waggle.gateway.setting.Value;
import io.waggle.gateway.transport.AddressSet;
import io.waggle.gateway.transport.CidrBlock;
import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Something beside the host, the method and the path that a request must have. */
public sealed interface Condition {
  static Equal header(String name, String value) {
    return new Equal(Kind.HEADER, name.toLowerCase(Locale.ROOT), SegmentText.onTheWire(value));
  }

  static Equal query(String name, String value) {
    return new Equal(Kind.QUERY, name, value);
  }

  static Equal cookie(String name, String value) {
    return new Equal(Kind.COOKIE, name, SegmentText.onTheWire(value));
  }

  static Equal listener(String name) {
    return new Equal(Kind.LISTENER, "", name);
  }

  boolean isMetBy(RouteRequest request);

  /** Returns keys of which each request that meets it has one, or none if it cannot be indexed. */
  List<Equal> keys();

  /** Says what a request lacks that does not meet it. */
  String whyNot();

  /** Where a value is looked for. The last two are only keys of the index. */
  enum Kind {
    HEADER,
    QUERY,
    COOKIE,
    LISTENER,
    HEADER_PREFIX,
    ADDRESS_PREFIX
  }

  /**
   * A value that must be there.
   *
   * @param name lower case for a header
   */
  record Equal(Kind kind, String name, String value) implements Condition {
    @Override
    public boolean isMetBy(RouteRequest request) {
      return switch (kind) {
        case HEADER -> request.headers().contains(name, value, false);
        case LISTENER -> request.client().listener().equals(value);
        case COOKIE -> request.cookies().contains(this);
        default -> request.parameters().contains(this);
      };
    }

    @Override
    public List<Equal> keys() {
      return List.of(this);
    }

    @Override
    public String whyNot() {
      String shown =
          Value.soundsSecret(name) || kind == Kind.COOKIE
              ? Value.MASK
              : kind == Kind.HEADER ? SegmentText.offTheWire(value) : value;
      return (kind.name().toLowerCase(Locale.ROOT) + " " + name).strip() + " is not " + shown;
    }
  }

  /** A header with a value that the regex matches whole. */
  record HeaderRegex(String name, com.google.re2j.Pattern regex) implements Condition {
    private static final Pattern LITERAL_START =
        Pattern.compile("\\^?((?:[\\w /=:,;@-](?![?*{]|\\(\\?[^:]|\\\\Q)){1,32})[^|]*");

    @Override
    public boolean isMetBy(RouteRequest request) {
      return request.headers().getAll(name).stream()
          .anyMatch(value -> regex.matches(SegmentText.offTheWire(value)));
    }

    @Override
    public List<Equal> keys() {
      Matcher start = LITERAL_START.matcher(regex.pattern());
      return start.matches()
          ? List.of(new Equal(Kind.HEADER_PREFIX, name, start.group(1)))
          : List.of();
    }

    @Override
    public String whyNot() {
      return "header "
          + name
          + " does not match "
          + (Value.soundsSecret(name) ? Value.MASK : regex.pattern());
    }
  }

  /** A client in one of some blocks. */
  final class ClientIn implements Condition {
    /** Past this, an entry for each block would cost more than it saves. */
    private static final int MAX_KEYS = 64;

    private final List<CidrBlock> blocks;
    private final AddressSet addresses;

    public ClientIn(List<CidrBlock> blocks) {
      this.blocks = blocks;
      addresses = AddressSet.of(blocks);
    }

    /** Spells an address so that a block is a prefix of the text: its family, and then its bits. */
    static String bitsOf(byte[] address) {
      return (address.length == 4 ? "4" : "6")
          + new BigInteger(1, address).setBit(address.length * Byte.SIZE).toString(2).substring(1);
    }

    @Override
    public boolean isMetBy(RouteRequest request) {
      return addresses.contains(request.clientIp());
    }

    @Override
    public List<Equal> keys() {
      return blocks.size() > MAX_KEYS
          ? List.of()
          : blocks.stream()
              .map(
                  block ->
                      new Equal(
                          Kind.ADDRESS_PREFIX,
                          "",
                          bitsOf(block.base().getAddress()).substring(0, 1 + block.prefixLength())))
              .toList();
    }

    @Override
    public String whyNot() {
      return "the client is not in " + (blocks.size() > 4 ? "match.clientIp" : blocks);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof ClientIn condition && blocks.equals(condition.blocks);
    }

    @Override
    public int hashCode() {
      return blocks.size();
    }
  }
}
