package io.waggle.lb.rule;

import io.vertx.core.MultiMap;
import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.memory.ClientTable;
import java.util.List;
import java.util.Map;

/** A rule that keeps clients with their instances. Its pickers' {@code boundTo} says which. */
public interface StickyRule extends Rule {
  /** Sees the head that the client will get from {@code responder}, and may add to it. */
  void onResponse(Request request, Candidate responder, MultiMap headers, boolean secure);

  /**
   * Whether sessions go by a cookie. Then an instance holds their state, so no trial may take their
   * requests.
   */
  boolean goesByCookie();

  /** Whether other gateways read its sessions too, so that this one's zone must not move them. */
  boolean spansZones();

  /** Returns how many live sessions this gateway knows for each instance, by its id. */
  Map<String, Long> sessionCounts();

  List<ClientTable<?>> tables();
}
