package io.waggle.lb.balancer;

import io.waggle.lb.instance.Instance;
import io.waggle.lb.registry.ListedInstance;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What an operator has said of one service's instances. Patches and isolations go by id, and wait
 * for an instance that is not there.
 */
public record Overrides(
    List<Instance> instances, Map<String, InstancePatch> patches, Set<String> isolated) {
  static final Overrides NONE = new Overrides(List.of(), Map.of(), Set.of());

  List<ListedInstance> applyTo(List<ListedInstance> listings) {
    if (patches.isEmpty()) {
      return listings;
    }
    return listings.stream()
        .map(
            listing -> {
              InstancePatch patch = patches.get(listing.instance().id());
              return patch == null
                  ? listing
                  : new ListedInstance(listing.source(), patch.applyTo(listing.instance()));
            })
        .toList();
  }
}
