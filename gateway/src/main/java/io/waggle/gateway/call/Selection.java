package io.waggle.gateway.call;

import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Member;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which instances an attempt may go to.
 *
 * @param tried those to avoid while there are others
 * @param same the one to go back to if it is still in service, or null
 * @param untriedOnly whether no attempt is better than one at an instance that has been tried
 */
public record Selection(List<InstanceStats> tried, @Nullable Member same, boolean untriedOnly) {
  public static final Selection FIRST = new Selection(List.of(), null, false);

  public boolean isRetry() {
    return !tried.isEmpty();
  }
}
