package io.waggle.lb.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.reactivex.rxjava3.core.Single;
import java.util.List;
import org.junit.jupiter.api.Test;

class DnsSearchTest {
  private final DnsSearch search = new DnsSearch();

  /** Each reply is one name's: its records, none, or with "!" a failure. */
  private String find(String... replies) {
    return search
        .first(
            List.of("0", "1", "2"),
            name -> {
              String reply = replies[Integer.parseInt(name)];
              return reply.startsWith("!")
                  ? Single.error(new Exception(reply))
                  : Single.just(reply);
            },
            String::isEmpty)
        .onErrorReturn(Throwable::getMessage)
        .blockingGet();
  }

  @Test
  void aFailureIsPassedOverButNeverTakenForNoSuchName() {
    assertThat(find("", "", "")).isEmpty();
    assertThat(find("", "!refused", "")).isEqualTo("!refused");
    assertThat(find("!refused", "", "found")).isEqualTo("found");
  }

  @Test
  void theNameInUseDecides() {
    assertThat(find("", "ours", "theirs")).isEqualTo("ours");
    assertThat(find("", "!timeout", "theirs")).isEqualTo("!timeout");
    assertThat(find("!refused", "", "!refused")).isEmpty();
  }
}
