package io.waggle.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Docker's Python client, which Compose brings, packs a build's context. */
@Tag("interop")
class DockerContextIT {
  private static final String PACK =
      """
      import sys
      from docker.utils.build import exclude_paths
      patterns = [line for line in open(sys.argv[1]).read().splitlines() if line and line[0] != '#']
      print('\\n'.join(exclude_paths(sys.argv[2], patterns)))
      """;

  @Test
  void whatALocalRunHasStoredStaysOut(@TempDir Path folder) throws Exception {
    List<String> wanted =
        List.of(
            "config/gateway.yaml", "gateway-admin/src/main/java/io/waggle/admin/state/Edit.java");
    List<String> secret =
        List.of(
            "config/state/admin-state.json",
            "config/state/.lock",
            "config/examples/state/.lock",
            "config/elsewhere/admin-state.json.new",
            "state/.lock",
            ".env");
    for (String file : Stream.concat(wanted.stream(), secret.stream()).toList()) {
      Files.createDirectories(folder.resolve(file).getParent());
      Files.createFile(folder.resolve(file));
    }
    Path rules = Launched.HOME.resolve(".dockerignore");
    assertThat(Programs.run("/usr/bin/python3", "-c", PACK, rules, folder).lines())
        .containsAll(wanted)
        .doesNotContainAnyElementsOf(secret)
        .doesNotContain("config/state");
  }
}
