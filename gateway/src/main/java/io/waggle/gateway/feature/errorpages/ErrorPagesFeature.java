package io.waggle.gateway.feature.errorpages;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.MediaTypes;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** A route's {@code errorPages}. */
public final class ErrorPagesFeature implements Feature {
  private static final Setting<FilePath> PAGES =
      Setting.unset(
          "errorPages.<status>",
          Types.path(),
          "A file that a browser gets in place of the gateway's own error with this status, or with"
              + " `4xx` or `5xx`.",
          Setting.Trait.UNREAD_FILE,
          Setting.Trait.SWITCHABLE);

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(PAGES);
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(
        FilterReader.class,
        new FilterReader() {
          @Override
          public List<FilterPolicy> read(Values route, String routeId) {
            return filterOf(route, compilation);
          }

          @Override
          public boolean coversUnrouted() {
            return true;
          }
        });
  }

  private static List<FilterPolicy> filterOf(Values route, Compilation compilation) {
    Map<String, ErrorPagesFilter.Page> pages = new TreeMap<>();
    route
        .named(PAGES)
        .forEach(
            (status, file) -> {
              if (!status.matches("(?i)[45]([0-9]{2}|xx)")) {
                file.error(
                    compilation.problems(),
                    "found "
                        + Problem.quote(status)
                        + "; expected a status from 400 to 599, 4xx or 5xx");
              }
              compilation
                  .content()
                  .read(file)
                  .ifPresent(
                      content ->
                          pages.put(
                              status.toLowerCase(Locale.ROOT),
                              new ErrorPagesFilter.Page(
                                  MediaTypes.ofFile(file.value().text(), "text/html"),
                                  ByteBuffer.wrap(content))));
            });
    return pages.isEmpty() ? List.of() : List.of(state -> new ErrorPagesFilter(pages));
  }
}
