package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.call.Call;
import java.util.List;
import java.util.stream.Stream;

/**
 * Layers around an attempt.
 *
 * @param top where a call enters
 * @param layers outermost first
 */
record CallStack(Call.Factory top, List<Layer> layers) {
  CallStack under(Layer outer) {
    return new CallStack(outer, Stream.concat(Stream.of(outer), layers.stream()).toList());
  }
}
