package io.waggle.gateway.feature.files;

import io.waggle.gateway.transport.MediaTypes;
import java.io.IOException;
import java.net.URI;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A route's files on the disk. Its methods block.
 *
 * @param fallback empty for none; encoded like {@code indexes}
 */
record Folder(Path root, List<String> indexes, String fallback) {
  /** The codings that may lie beside a file, the smallest first. */
  private static final List<Map.Entry<String, String>> SUFFIXES =
      List.of(Map.entry("br", ".br"), Map.entry("zstd", ".zst"), Map.entry("gzip", ".gz"));

  /** What a name leads to. */
  sealed interface Found {}

  /** Nothing to send. */
  enum Nothing implements Found {
    MISSING,
    FORBIDDEN,
    FOLDER_WITHOUT_SLASH
  }

  /** A file, with its compressed twins. */
  record Page(String contentType, StoredFile plain, List<StoredFile> encoded, boolean isFallback)
      implements Found {}

  /**
   * Looks a name up. The root's own links are followed each time, so that a deployment can swap
   * one.
   *
   * @param asFolder whether a folder's index may answer, so that no redirect is due
   */
  Found find(String name, boolean asFolder, Disk disk) throws IOException {
    try {
      Path base = disk.realPathOf(root);
      Found found = base == null ? Nothing.MISSING : findIn(base, name, asFolder, disk);
      return found == Nothing.MISSING && base != null && !fallback.isEmpty()
          ? page(base, fallback, true, disk)
          : found;
    } catch (AccessDeniedException e) {
      return Nothing.FORBIDDEN;
    }
  }

  private Found findIn(Path base, String name, boolean asFolder, Disk disk) throws IOException {
    boolean closed = name.isEmpty() || name.endsWith("/");
    Found found = closed ? Nothing.MISSING : page(base, name, false, disk);
    if (found != Nothing.MISSING) {
      return found;
    }
    Path folder = within(base, name, disk);
    if (folder == null || !Files.isDirectory(folder)) {
      return Nothing.MISSING;
    }
    for (int i = 0; i < indexes.size() && found == Nothing.MISSING; i++) {
      found = page(base, (closed ? name : name + "/") + indexes.get(i), false, disk);
    }
    // With a fallback, a page of the app may have the name of a folder of assets.
    return asFolder || (found == Nothing.MISSING && !fallback.isEmpty())
        ? found
        : Nothing.FOLDER_WITHOUT_SLASH;
  }

  private static Found page(Path base, String name, boolean isFallback, Disk disk)
      throws IOException {
    StoredFile plain = file(base, name, "", disk);
    if (plain == null) {
      return Nothing.MISSING;
    }
    List<StoredFile> encoded = new ArrayList<>(0);
    for (Map.Entry<String, String> suffix : SUFFIXES) {
      StoredFile twin =
          Files.exists(resolve(base, name + suffix.getValue()))
              ? file(base, name + suffix.getValue(), suffix.getKey(), disk)
              : null;
      if (twin != null) {
        encoded.add(twin);
      }
    }
    return new Page(MediaTypes.ofFile(name, MediaTypes.UNKNOWN), plain, encoded, isFallback);
  }

  private static @Nullable StoredFile file(Path base, String name, String coding, Disk disk)
      throws IOException {
    Path real = within(base, name, disk);
    return real == null ? null : disk.describe(real, coding);
  }

  /**
   * Returns where a name leads once all links are followed, or null if that is nowhere or outside
   * the root.
   */
  private static @Nullable Path within(Path base, String name, Disk disk) throws IOException {
    Path real = disk.realPathOf(resolve(base, name));
    return real != null && real.startsWith(base) ? real : null;
  }

  /** Only a URI gives a path the very bytes of a name, where the locale is not UTF-8. */
  private static Path resolve(Path base, String name) {
    if (name.indexOf('%') < 0) {
      return base.resolve(name);
    }
    Path absolute = Path.of(URI.create("file:///" + name));
    return base.resolve(absolute.subpath(0, absolute.getNameCount()));
  }
}
