package io.waggle.gateway.feature.headers;

import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.template.Template;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Headers that a route removes, then sets, and then adds. */
record HeaderEdits(List<String> remove, List<Header> set, List<Header> add) {
  /** A header to be. */
  record Header(String name, Template value) {}

  boolean isEmpty() {
    return remove.isEmpty() && set.isEmpty() && add.isEmpty();
  }

  void applyTo(Headers headers, ClientRequest request) {
    remove.forEach(headers::remove);
    for (Header header : set) {
      String value = header.value().renderHeader(request);
      if (value.isEmpty() && !header.value().isFixed()) {
        headers.remove(header.name());
      } else {
        headers.set(header.name(), value);
      }
    }
    for (Header header : add) {
      String value = header.value().renderHeader(request);
      if (!value.isEmpty() || header.value().isFixed()) {
        headers.add(header.name(), value);
      }
    }
  }

  /** Values are shown only where they come from the request, since a fixed one may be a secret. */
  Stream<String> describe(ClientRequest request) {
    Function<Header, String> shown =
        header ->
            header.name()
                + (header.value().isFixed() || Value.soundsSecret(header.name())
                    ? ""
                    : ": " + SegmentText.offTheWire(header.value().renderHeader(request)));
    return Stream.of(
            remove.stream().map(name -> "removes " + name),
            set.stream().map(header -> "sets " + shown.apply(header)),
            add.stream().map(header -> "adds " + shown.apply(header)))
        .flatMap(lines -> lines);
  }
}
