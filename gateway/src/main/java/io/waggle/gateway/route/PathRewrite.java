package io.waggle.gateway.route;

/** How the path that goes upstream is made from the one that came in. */
@FunctionalInterface
public interface PathRewrite {
  PathRewrite NONE = RequestPath::raw;

  /** Returns the upstream path, or throws {@link BadRequestException} if it would not be safe. */
  String apply(RequestPath path);

  /** Returns how many leading segments it drops, if that is all that it does. */
  default int strippedSegments() {
    return 0;
  }

  /** Drops leading segments. */
  static PathRewrite strip(int count) {
    return count == 0 ? NONE : new Strip(count);
  }

  /** See {@link #strip}. */
  record Strip(int strippedSegments) implements PathRewrite {
    @Override
    public String apply(RequestPath path) {
      String rest = path.rawAfter(strippedSegments);
      return rest.isEmpty() ? "/" : rest;
    }
  }

  /**
   * Fills a template with what {@code pattern} captured, or throws IllegalArgumentException with
   * advice.
   */
  static PathRewrite template(String template, PathPattern pattern) {
    return new RewriteTemplate(template, pattern);
  }
}
