package io.waggle.gateway.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** An outside server on a loopback port, which can be killed and started again. */
public final class Daemon implements AutoCloseable {
  private final Path folder;
  private final int port = FakeInstance.deadPort();
  private Process process;

  public Daemon(Path folder) {
    this.folder = folder;
  }

  public int port() {
    return port;
  }

  /** Kills any earlier process, and waits until the new one takes connections. */
  public Daemon start(String program, Object... arguments) throws Exception {
    close();
    Path log = folder.resolve(program + ".log");
    process =
        new ProcessBuilder(
                Stream.concat(Stream.of(Programs.find(program)), Stream.of(arguments))
                    .map(String::valueOf)
                    .toList())
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    await()
        .pollInterval(Duration.ofMillis(20))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              assertThat(process.isAlive()).as(Files.readString(log)).isTrue();
              RawSocket.to(port).close();
            });
    return this;
  }

  public void signal(String name) throws Exception {
    Programs.run("sh", "-c", "kill -" + name + " " + process.pid());
  }

  /** Asks it to end, so that it can clean up, and waits for a few seconds. */
  public void stop() throws InterruptedException {
    process.destroy();
    process.waitFor(5, TimeUnit.SECONDS);
    close();
  }

  @Override
  public void close() throws InterruptedException {
    if (process != null) {
      process.destroyForcibly().waitFor();
    }
  }
}
