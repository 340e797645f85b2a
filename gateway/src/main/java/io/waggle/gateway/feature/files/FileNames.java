package io.waggle.gateway.feature.files;

import io.waggle.gateway.route.SegmentText;
import org.jspecify.annotations.Nullable;

/**
 * Which paths may name a file. Names stay percent-encoded, so that they are bytes whatever the
 * system's locale is.
 */
final class FileNames {
  private static final int MAX_CHARS = 4096;

  private FileNames() {}

  /**
   * Returns the name below the root for a normalized path, or null if it is hidden or could mean
   * another.
   */
  static @Nullable String of(String path) {
    if (path.length() > MAX_CHARS
        || path.contains("%2F")
        || path.contains("%5C")
        || path.contains("%00")) {
      return null;
    }
    for (int dot = path.indexOf("/."); dot >= 0; dot = path.indexOf("/.", dot + 1)) {
      if (!(path + "/").startsWith("/.well-known/", dot)) {
        return null;
      }
    }
    return path.substring(1);
  }

  /** Like {@link #of}, for a name as the configuration has it. */
  static @Nullable String ofSetting(String text) {
    String path =
        SegmentText.escape(
            (text.startsWith("/") ? text : "/" + text).replace("%", "%25").replace(";", "%3B"));
    return text.isEmpty() || path.contains("//") ? null : of(path);
  }
}
