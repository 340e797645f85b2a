package io.waggle.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Launched;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShortcutsIT {
  @TempDir Path folder;

  private String output(int status, Object... arguments) throws Exception {
    try (Launched command = Launched.in(folder, "", arguments)) {
      assertThat(command.exitStatus()).as(command.err()).isEqualTo(status);
      return command.out() + command.err();
    }
  }

  @Test
  void toNeedsNoFileAndLeavesNone() throws Exception {
    try (FakeInstance instance = new FakeInstance().answering("ok");
        Launched gateway =
            Launched.in(
                    folder,
                    "",
                    "run",
                    "--to",
                    "127.0.0.1:" + instance.port(),
                    "--listen",
                    "127.0.0.1:0",
                    "-Dgateway.admin.address=127.0.0.1:0")
                .awaitOutput("Transport")) {
      assertThat(gateway.call("GET /a?b").body()).isEqualTo("ok");
      assertThat(gateway.admin("POST /api/v1/reload").status()).isEqualTo(200);
      assertThat(folder.resolve("state")).doesNotExist();
    }
    assertThat(output(2, "run", "--to", "http://a/path"))
        .contains("--to: expected a URL without a path");
  }

  @Test
  void filesNeedNoOption() throws Exception {
    Files.writeString(folder.resolve("a.yaml"), "routes: [{service: s}]");
    Files.writeString(folder.resolve("b.yaml"), "services.s: {}");
    assertThat(output(0, "validate", "a.yaml", "b.yaml")).contains("1 route, 1 service");
  }

  @Test
  void helpAndCompletionKnowTheOptions() throws Exception {
    assertThat(output(0, "help", "run")).contains("--listen");
    assertThat(output(0, "completion")).contains("complete -F", "--strict");
  }
}
