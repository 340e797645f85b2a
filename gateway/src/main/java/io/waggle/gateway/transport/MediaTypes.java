package io.waggle.gateway.transport;

import static java.util.Objects.requireNonNullElse;

import io.vertx.core.http.MimeMapping;
import java.util.Locale;
import java.util.Map;

/** The media type of a file, by its name. */
public final class MediaTypes {
  public static final String UNKNOWN = "application/octet-stream";

  /** Where Vert.x's table lacks a type of the web, or has an older one. */
  private static final Map<String, String> NEWER =
      Map.ofEntries(
          Map.entry("js", "text/javascript"),
          Map.entry("mjs", "text/javascript"),
          Map.entry("cjs", "text/javascript"),
          Map.entry("map", "application/json"),
          Map.entry("wasm", "application/wasm"),
          Map.entry("webmanifest", "application/manifest+json"),
          Map.entry("avif", "image/avif"),
          Map.entry("webp", "image/webp"),
          Map.entry("ico", "image/x-icon"),
          Map.entry("woff", "font/woff"),
          Map.entry("woff2", "font/woff2"),
          Map.entry("ttf", "font/ttf"),
          Map.entry("otf", "font/otf"),
          Map.entry("md", "text/markdown"),
          Map.entry("yaml", "application/yaml"),
          Map.entry("yml", "application/yaml"),
          Map.entry("gz", "application/gzip"),
          Map.entry("zst", "application/zstd"));

  private MediaTypes() {}

  /** Text is taken for UTF-8. */
  public static String ofFile(String name, String ifUnknown) {
    String extension =
        name.contains(".")
            ? name.substring(name.lastIndexOf('.') + 1).toLowerCase(Locale.ROOT)
            : "";
    String type =
        NEWER.containsKey(extension)
            ? NEWER.get(extension)
            : requireNonNullElse(MimeMapping.mimeTypeForExtension(extension), ifUnknown);
    return type.startsWith("text/") ? type + "; charset=utf-8" : type;
  }
}
