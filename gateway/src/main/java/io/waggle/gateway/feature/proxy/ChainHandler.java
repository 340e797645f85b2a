package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.config.Side;
import java.util.List;
import java.util.Set;

/**
 * One of ServiceComb's handlers, which {@code servicecomb.handler.chain} can name and order.
 *
 * @param kind its name without the side, such as {@code bizkeeper}
 */
public record ChainHandler(String kind, Set<Side> sides, Reader reader) {
  /** Reads its layers for one call. */
  @FunctionalInterface
  public interface Reader {
    /**
     * Returns none where the handler has nothing to do.
     *
     * @param stateName under which to keep state: the route's id, or on the consumer's side the
     *     call's name
     * @param named whether a chain names the handler
     */
    List<LayerPolicy> read(Side side, ScopedLookup call, String stateName, boolean named);
  }
}
