package io.waggle.lb.balancer;

import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * An operator's change to an instance, whatever its source.
 *
 * @param properties applied in order; an empty value removes the property and those nested under it
 */
public record InstancePatch(
    Optional<InstanceStatus> status,
    Optional<Integer> weight,
    Map<String, Optional<String>> properties) {
  Instance applyTo(Instance listed) {
    Map<String, String> merged = new HashMap<>(listed.properties());
    properties.forEach(
        (name, value) ->
            value.ifPresentOrElse(
                text -> merged.put(name, text),
                () -> merged.keySet().removeIf(key -> (key + ".").startsWith(name + "."))));
    return new Instance(
        listed.id(),
        listed.endpoint(),
        listed.version(),
        status.orElse(listed.status()),
        weight.orElse(listed.weight()),
        listed.datacenter(),
        merged,
        listed.operations());
  }
}
