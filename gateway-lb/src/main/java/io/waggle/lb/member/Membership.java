package io.waggle.lb.member;

import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import io.waggle.lb.isolation.Health;
import io.waggle.lb.isolation.ServiceHealth;
import io.waggle.lb.registry.ListedInstance;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;

/** The instances of one service at one moment, in the order of their ids. */
public record Membership(List<Member> members) {
  public static final Membership EMPTY = new Membership(List.of());

  /**
   * Returns the membership that follows this one. An instance that keeps its id and address keeps
   * its stats; the stats of the others are retired. If nothing differs, the result is this object.
   */
  public Membership next(List<ListedInstance> listings, ServiceHealth health) {
    Map<String, Member> leaving = new HashMap<>();
    members.forEach(member -> leaving.put(member.instance().id(), member));
    List<Member> next = new ArrayList<>(listings.size());
    for (ListedInstance listing : onePerId(listings)) {
      Instance instance = listing.instance();
      Member known = leaving.get(instance.id());
      if (known != null && known.instance().endpoint().equals(instance.endpoint())) {
        leaving.remove(instance.id());
        next.add(changed(known, listing));
      } else {
        next.add(joined(listing, health));
      }
    }
    leaving.values().forEach(member -> member.stats().retire());
    return next.equals(members) ? this : new Membership(List.copyOf(next));
  }

  public Optional<Member> find(String id) {
    return members.stream().filter(member -> member.instance().id().equals(id)).findFirst();
  }

  private static Member changed(Member known, ListedInstance listing) {
    if (known.instance().equals(listing.instance()) && known.source().equals(listing.source())) {
      return known;
    }
    if (known.instance().status() != InstanceStatus.UP) {
      known.stats().health().markNew();
    }
    return new Member(listing.instance(), listing.source(), known.stats());
  }

  /**
   * A service's first instances have nobody to leave their share to, so they do not start slowly.
   */
  private Member joined(ListedInstance listing, ServiceHealth service) {
    Health health = new Health(service, listing.instance().id());
    if (!members.isEmpty()) {
      health.markNew();
    }
    return new Member(listing.instance(), listing.source(), new InstanceStats(health));
  }

  /** Where two sources list one id, the choice must not depend on the registry's order. */
  private static Collection<ListedInstance> onePerId(List<ListedInstance> listings) {
    SortedMap<String, ListedInstance> byId = new TreeMap<>();
    for (ListedInstance listing : listings) {
      byId.merge(listing.instance().id(), listing, ListedInstance::preferred);
    }
    return byId.values();
  }
}
