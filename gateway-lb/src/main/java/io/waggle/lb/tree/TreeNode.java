package io.waggle.lb.tree;

import io.waggle.lb.extension.Request;
import io.waggle.lb.member.Pick;
import org.jspecify.annotations.Nullable;

/** A part of the tree. */
interface TreeNode {
  /**
   * Returns a pick, or null if nothing here can take the request. A search that gathers returns any
   * of its finds.
   */
  @Nullable Pick select(Request request, TreeSearch search);

  /**
   * Returns the leaf here or below in which the request's session has a usable instance, if the
   * request may go there. It changes nothing.
   *
   * @param anyZone whether a farther zone counts although a nearer one could serve
   */
  default @Nullable Leaf homeOf(Request request, boolean anyZone) {
    return null;
  }

  /** Whether the leaf is this node or lies below it. */
  default boolean holds(Leaf leaf) {
    return equals(leaf);
  }
}
