package io.waggle.gateway.template;

import io.waggle.gateway.config.RouteSettings;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Text with variables such as {@code {request.host}}. Other braces are text.
 *
 * @param texts one more than there are variables, which go between them; one char for each byte
 */
public record Template(List<String> texts, List<Variable> variables) {
  private static final Pattern BRACES = Pattern.compile("\\{([^{}\\s\"]{1,200})}");

  /** Compiles a value of a route, and warns of what looks like a variable but is none. */
  public static Template compile(String text, Value<?> written, Values route, Problems problems) {
    List<PathPattern> paths = RouteSettings.pathsOf(route);
    Consumer<String> warn = advice -> written.warn(problems, advice);
    List<String> texts = new ArrayList<>();
    List<Variable> variables = new ArrayList<>();
    int done = 0;
    for (Matcher braces = BRACES.matcher(text); braces.find(); ) {
      String name = braces.group(1);
      Optional<Variable> variable = Variable.named(name, paths);
      if (variable.isPresent()) {
        texts.add(SegmentText.onTheWire(text.substring(done, braces.start())));
        variables.add(variable.get());
        done = braces.end();
      }
      if (!RouteSettings.pathIsRefused(route)) {
        TemplateAdvice.forBraces(
                name, variable.isPresent(), paths, RouteSettings.isInherited(written))
            .ifPresent(warn);
      }
    }
    texts.add(SegmentText.onTheWire(text.substring(done)));
    TemplateAdvice.forNginx(text).forEach(warn);
    return new Template(List.copyOf(texts), List.copyOf(variables));
  }

  public boolean isFixed() {
    return variables.isEmpty();
  }

  /**
   * Returns a header's value. Control characters from the request are percent-encoded, so none can
   * end the line.
   */
  public String renderHeader(ClientRequest request) {
    if (isFixed()) {
      return texts.get(0);
    }
    StringBuilder result = new StringBuilder(texts.get(0));
    for (int i = 0; i < variables.size(); i++) {
      escape(variables.get(i).value().apply(request), c -> c >= ' ' && c != 0x7F, result)
          .append(texts.get(i + 1));
    }
    return result.toString().trim();
  }

  /** Appends bytes, and percent-encodes those that are not to be kept. */
  public static StringBuilder escape(String bytes, IntPredicate keep, StringBuilder to) {
    for (int i = 0; i < bytes.length(); i++) {
      char c = bytes.charAt(i);
      if (keep.test(c)) {
        to.append(c);
      } else {
        to.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) c));
      }
    }
    return to;
  }
}
