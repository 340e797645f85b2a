package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.waggle.gateway.config.ConfigFootprint;
import io.waggle.lb.memory.MemoryBudget;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ConfigMemoryTest {
  private static final long MIB = 1 << 20;

  private final MemoryBudget budget = new MemoryBudget(50 * MIB);

  private static ConfigFootprint of(long mebibytes) {
    return new ConfigFootprint(mebibytes * MIB, Map.of("s", 1000L));
  }

  private ConfigMemory startedWith(long mebibytes) {
    ConfigMemory memory = new ConfigMemory(budget, 100 * MIB, of(mebibytes));
    memory.setConfiguration(of(mebibytes));
    memory.enforce();
    return memory;
  }

  @Test
  void aChangeIsJudgedAlikeHoweverBusyTrafficIs() {
    ConfigMemory memory = startedWith(1);
    budget.charge(budget.limit());
    assertThat(memory.objectionTo(of(29))).isEmpty();
    assertThat(memory.objectionTo(of(31)).orElseThrow()).contains("limit of 30 MiB", "-Xmx");
  }

  @Test
  void whatIsInForceIsChargedAndLeavesTrafficHalf() {
    ConfigMemory memory = startedWith(10);
    memory.setAdded("s", 100, MIB);
    memory.settle();
    assertThat(budget.used()).isEqualTo(11 * MIB + 100_000);
    memory.setConfiguration(of(28));
    assertThat(budget.used()).isEqualTo(25 * MIB);
    memory.setAdded("s", 0, 0);
    memory.setConfiguration(of(1));
    assertThat(budget.used()).isEqualTo(MIB);
  }

  @Test
  void leasesLeaveRoomForRenewalsAndSmallEdits() {
    ConfigMemory memory = startedWith(1);
    memory.setAdded("s", 0, 28 * MIB);
    assertThatThrownBy(() -> memory.requireRoom("s", 2000, true, true)).hasMessageContaining("30");
    memory.requireRoom("s", 0, false, true);
    memory.requireRoom("s", 2000, true, false);
  }

  @Test
  void filesThatStartedPastTheShareStayAndMayGrowALittle() {
    ConfigMemory memory = startedWith(40);
    assertThat(budget.used()).isEqualTo(25 * MIB);
    assertThat(memory.objectionTo(of(45))).isEmpty();
    assertThat(memory.objectionTo(of(50))).isPresent();
  }
}
