package io.waggle.gateway.feature.publicurl;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.extension.FilterRequest;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.ResponseHead;
import io.waggle.gateway.pipeline.RouteFilter;
import io.waggle.gateway.transport.HostName;
import io.waggle.lb.instance.Endpoint;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns an instance's own URLs into those that clients can use. Other sites' URLs stay.
 *
 * @param prefixIsSent whether the instance is told the prefix, and so may have added it itself
 */
record RedirectRewriter(boolean prefixIsSent) implements RouteFilter {
  private static final Pattern ABSOLUTE =
      Pattern.compile("(?is)(?:(https?):)?//([^/?#@]+)((?:[/?#].*)?)");
  private static final Pattern COOKIE_PATH = Pattern.compile("(?i)(;\\s*path\\s*=\\s*)(/[^;]*)");
  private static final Set<String> THIS_MACHINE =
      Set.of("localhost", "127.0.0.1", "[::1]", "0.0.0.0");

  @Override
  public void onResponse(FilterRequest filtered, FilterResponse response) {
    ClientRequest request = ClientRequest.of(filtered);
    Endpoint instance = request.instance();
    if (instance == null || ResponseHead.of(response).isGatewayError()) {
      return;
    }
    Headers headers = response.headers();
    String location = headers.get("location");
    if (location != null) {
      headers.set("Location", publicUrl(location, request, instance));
    }
    String prefix = request.strippedPrefix();
    List<String> cookies = headers.getAll("set-cookie");
    if (!prefix.isEmpty() && !cookies.isEmpty()) {
      headers.remove("set-cookie");
      cookies.forEach(cookie -> headers.add("Set-Cookie", withPublicPath(cookie, prefix)));
    }
  }

  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    report.addFilter(
        "rewriteRedirects",
        "the instance's / becomes " + originOf(request) + request.strippedPrefix() + "/");
  }

  private String publicUrl(String location, ClientRequest request, Endpoint instance) {
    Matcher absolute = ABSOLUTE.matcher(location);
    if (!absolute.matches()) {
      return location.startsWith("/") && !location.startsWith("//")
          ? withPrefix(location, request.strippedPrefix())
          : location;
    }
    String path = absolute.group(3);
    return isOwn(absolute.group(2), absolute.group(1), request, instance)
        ? originOf(request)
            + withPrefix(path.startsWith("/") ? path : "/" + path, request.strippedPrefix())
        : location;
  }

  /**
   * A server builds its URLs from its own address or from Host, and some mix Host's name with their
   * own port.
   */
  private static boolean isOwn(
      String authority, @Nullable String scheme, ClientRequest request, Endpoint instance) {
    String host = HostName.of(authority);
    if (host == null) {
      return false;
    }
    String port = portOf(authority);
    String own = requireNonNullElse(HostName.of(instance.authority()), "");
    boolean ownPort =
        (port.isEmpty() ? "https".equalsIgnoreCase(scheme) ? "443" : "80" : port)
            .equals(String.valueOf(instance.port()));
    if (ownPort
        && (host.equals(own) || (THIS_MACHINE.contains(host) && THIS_MACHINE.contains(own)))) {
      return true;
    }
    return Stream.of(
            request.publicAuthority(),
            requireNonNullElse(request.upstreamHeaders().get("host"), ""))
        .anyMatch(
            known ->
                host.equals(HostName.of(known))
                    && (ownPort || port.isEmpty() || port.equals(portOf(known))));
  }

  private static String portOf(String authority) {
    int colon = authority.lastIndexOf(':');
    return colon > authority.lastIndexOf(']') ? authority.substring(colon + 1) : "";
  }

  private static String originOf(ClientRequest request) {
    return request.publicAuthority().isEmpty()
        ? ""
        : (request.isSecure() ? "https://" : "http://") + request.publicAuthority();
  }

  /** Browsers take a {@code __Host-} cookie only for the path {@code /}. */
  private String withPublicPath(String cookie, String prefix) {
    return cookie.regionMatches(true, 0, "__Host-", 0, "__Host-".length())
        ? cookie
        : COOKIE_PATH
            .matcher(cookie)
            .replaceAll(
                path ->
                    Matcher.quoteReplacement(
                        path.group(1)
                            + (path.group(2).strip().equals("/")
                                ? prefix
                                : withPrefix(path.group(2), prefix))));
  }

  private String withPrefix(String path, String prefix) {
    boolean hasIt =
        prefixIsSent
            && path.startsWith(prefix)
            && (path.length() == prefix.length()
                || "/?#".indexOf(path.charAt(prefix.length())) >= 0);
    return hasIt ? path : prefix + path;
  }
}
