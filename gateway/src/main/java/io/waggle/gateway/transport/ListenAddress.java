package io.waggle.gateway.transport;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * An address to listen on.
 *
 * @param host a name or an address; an IPv6 address has no brackets
 * @param port 0 lets the system choose
 */
public record ListenAddress(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([0-9a-f:.]+)]|([a-z0-9._-]*)):([0-9]{1,5})");

  public static ListenAddress parse(String text) {
    Matcher parts = FORM.matcher(text.toLowerCase(Locale.ROOT));
    if (!parts.matches() || Integer.parseInt(parts.group(3)) > 65535) {
      throw new IllegalArgumentException(
          "expected host:port with a port up to 65535, as in 0.0.0.0:8080 or [::1]:8080");
    }
    String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
    if (host.matches("[0-9.]+|.*:.*") && NetUtil.createByteArrayFromIpAddressString(host) == null) {
      throw new IllegalArgumentException("expected a valid IP address before the port");
    }
    return new ListenAddress(host.isEmpty() ? "0.0.0.0" : host, Integer.parseInt(parts.group(3)));
  }

  /** Decided from the text alone: a name other than localhost could come to mean anything. */
  public boolean isLoopback() {
    InetAddress address = NetUtil.createInetAddressFromIpAddressString(host);
    return address == null ? host.equals("localhost") : address.isLoopbackAddress();
  }

  /** Words the failure to listen here. */
  public StartException cannotListen(Throwable cause) {
    String reason = String.valueOf(cause.getMessage()).replaceFirst("^.*failed[^:]*: ", "");
    String cure = reason.contains("in use") ? "; stop what holds the port, or choose another" : "";
    return new StartException("cannot listen on " + this + ": " + reason + cure, cause);
  }

  public boolean isHostOf(InetSocketAddress bound) {
    return host.equals(bound.getHostString())
        || bound.getAddress().equals(NetUtil.createInetAddressFromIpAddressString(host));
  }

  public ListenAddress withPort(int actualPort) {
    return new ListenAddress(host, actualPort);
  }

  @Override
  public String toString() {
    return NetUtil.toSocketAddressString(host, port);
  }
}
