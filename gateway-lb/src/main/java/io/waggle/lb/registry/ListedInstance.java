package io.waggle.lb.registry;

import io.waggle.lb.instance.Instance;

/** An instance, with the source that lists it. */
public record ListedInstance(String source, Instance instance) {
  public static final String STATIC = "static";
  public static final String ADMIN = "admin";

  /**
   * Of two listings of one id, returns the one that counts: the operator's, and else by the
   * sources' names.
   */
  public static ListedInstance preferred(ListedInstance a, ListedInstance b) {
    return !b.source.equals(ADMIN) && (a.source.equals(ADMIN) || a.source.compareTo(b.source) >= 0)
        ? a
        : b;
  }
}
