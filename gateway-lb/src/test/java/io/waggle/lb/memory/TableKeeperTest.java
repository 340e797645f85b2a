package io.waggle.lb.memory;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TableKeeperTest {
  private static final long LIMIT = 30_000L * ClientTable.ENTRY_BYTES;

  private final MemoryBudget budget = new MemoryBudget(LIMIT);
  private final AtomicLong nanos = new AtomicLong();
  private final TableKeeper keeper = new TableKeeper(budget, nanos::get);

  private static ClientTable<Long> tableOf(int clients) {
    ClientTable<Long> table = new ClientTable<>(0, client -> client < 10);
    LongStream.range(0, clients).forEach(client -> table.entries().put(client, client));
    return table;
  }

  @Test
  void theSumIsChargedAndTheLargestTablesGiveWay() {
    List<ClientTable<?>> tables = List.of(tableOf(20_000), tableOf(30_000), tableOf(100));
    keeper.keep(tables);
    assertThat(tables).extracting(ClientTable::size).containsExactly(4950L, 4950L, 100L);
    assertThat(budget.used()).isEqualTo(LIMIT / 3);
    assertThat(budget.hasRoom(LIMIT / 10, MemoryBudget.Need.OPTIONAL)).isTrue();
    keeper.keep(List.of());
    assertThat(budget.used()).isZero();
  }

  @Test
  void aFullBudgetLeavesThemAMinimumWithTheBusiestClients() {
    ClientTable<Long> table = tableOf(9000);
    for (int round = 0; round < 20; round++) {
      LongStream.range(0, 100).forEach(table.entries()::get);
    }
    budget.charge(LIMIT);
    keeper.keep(List.of(table));
    assertThat(table.size()).isEqualTo(3000);
    assertThat(LongStream.range(0, 100)).allMatch(client -> table.peek(client) != null);
    budget.charge(-LIMIT);
    LongStream.range(10_000, 15_000).forEach(client -> table.entries().put(client, client));
    keeper.keep(List.of(table));
    assertThat(table.size()).isEqualTo(8000);
  }

  @Test
  void entriesThatHaveEndedGiveTheirRoomBack() {
    ClientTable<Long> table = tableOf(30);
    nanos.addAndGet(Duration.ofSeconds(5).toNanos());
    keeper.keep(List.of(table));
    assertThat(budget.used()).isEqualTo(20 * ClientTable.ENTRY_BYTES);
  }
}
