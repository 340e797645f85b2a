package io.waggle.gateway.template;

import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.setting.DidYouMean;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds what was meant to be a variable, and says how to spell it. */
final class TemplateAdvice {
  private static final Pattern NGINX = Pattern.compile("\\$([a-z_]+)");
  private static final Map<String, String> NGINX_NAMES =
      Map.ofEntries(
          Map.entry("remote_addr", "client.ip"),
          Map.entry("proxy_add_x_forwarded_for", "client.ip"),
          Map.entry("host", "request.host"),
          Map.entry("http_host", "request.host"),
          Map.entry("server_name", "request.host"),
          Map.entry("scheme", "request.scheme"),
          Map.entry("request_uri", "request.uri"),
          Map.entry("uri", "request.path"),
          Map.entry("args", "request.query"),
          Map.entry("query_string", "request.query"),
          Map.entry("request_id", "request.id"),
          Map.entry("request_method", "request.method"),
          Map.entry("ssl_client_s_dn", "client.cert.subject"));
  private static final Map<String, String> NGINX_FAMILIES =
      Map.of("http_", "request.header.", "cookie_", "request.cookie.", "arg_", "request.param.");

  private TemplateAdvice() {}

  /** A default may name a capture that only some routes have. */
  static Optional<String> forBraces(
      String name, boolean known, List<PathPattern> paths, boolean inherited) {
    Set<String> captures =
        paths.stream()
            .flatMap(path -> path.captures().keySet().stream())
            .collect(Collectors.toCollection(TreeSet::new));
    if (known) {
      return inherited
              || !name.startsWith(Variable.CAPTURE)
              || captures.contains(name.substring(Variable.CAPTURE.length()))
          ? Optional.empty()
          : Optional.of(
              "{"
                  + name
                  + "} is always empty; the route's path captures "
                  + (captures.isEmpty()
                      ? "nothing"
                      : "{path." + String.join("}, {path.", captures) + "}"));
    }
    List<String> names = Variable.names(name.substring(name.lastIndexOf('.') + 1));
    Optional<String> meant =
        captures.contains(name)
            ? Optional.of(Variable.CAPTURE + name)
            : DidYouMean.nearest(name, names)
                .or(
                    () ->
                        names.stream().filter(each -> each.equals("request." + name)).findFirst());
    String verdict = "{" + name + "} is no variable, and stays text; ";
    return meant
        .map(right -> verdict + "did you mean {" + right + "}?")
        .or(
            () ->
                Optional.of(
                        verdict + "the variables are " + String.join(", ", Variable.names("NAME")))
                    .filter(advice -> name.matches("(?i)(request|client|auth)\\..*")));
  }

  static List<String> forNginx(String text) {
    return NGINX
        .matcher(text)
        .results()
        .flatMap(
            found ->
                ours(found.group(1))
                    .map(
                        right ->
                            found.group()
                                + " is nginx's spelling, and stays text; write {"
                                + right
                                + "}")
                    .stream())
        .toList();
  }

  private static Optional<String> ours(String nginx) {
    return Optional.ofNullable(NGINX_NAMES.get(nginx))
        .or(
            () ->
                NGINX_FAMILIES.entrySet().stream()
                    .filter(family -> nginx.startsWith(family.getKey()))
                    .findFirst()
                    .map(
                        family -> {
                          String own = nginx.substring(family.getKey().length());
                          return family.getValue()
                              + (nginx.startsWith("http_") ? own.replace('_', '-') : own);
                        }));
  }
}
