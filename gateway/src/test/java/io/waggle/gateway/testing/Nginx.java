package io.waggle.gateway.testing;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A real nginx on loopback that answers every request with its name. */
public final class Nginx implements AutoCloseable {
  private final int port = FakeInstance.deadPort();
  private final Path folder;
  private Process process;

  public Nginx(Path parent, String name) throws IOException {
    folder = Files.createDirectory(parent.resolve(name));
    String temporary =
        Stream.of("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
            .map(kind -> kind + "_temp_path " + kind + ";")
            .collect(Collectors.joining(" "));
    Files.writeString(
        folder.resolve("nginx.conf"),
        """
        daemon off; master_process off; pid pid; events {}
        http { %s log_format ids '$request_method $request_uri'; access_log access.log ids;
          log_format times $msec; access_log times.log times;
          server { listen 127.0.0.1:%d; return 200 %s; } }
        """
            .formatted(temporary, port, name));
    start();
  }

  public void start() throws IOException {
    process =
        new ProcessBuilder("nginx", "-e", "stderr", "-p", folder.toString(), "-c", "nginx.conf")
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("error.log").toFile())
            .start();
    await()
        .pollInterval(Duration.ofMillis(20))
        .ignoreExceptions()
        .untilAsserted(() -> RawSocket.to(port).close());
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  /** Returns the method and target of each request that it has answered. */
  public List<String> requests() throws IOException {
    return Files.readAllLines(folder.resolve("access.log"));
  }

  /** Returns the rate over some whole seconds that end a second before its last request. */
  public double requestsASecond(int seconds) throws IOException {
    double[] times =
        Files.readAllLines(folder.resolve("times.log")).stream()
            .mapToDouble(Double::parseDouble)
            .toArray();
    // Requests may come in a burst each second, so the count starts at the widest gap between two.
    double from = times[times.length - 1] - seconds - 2;
    int gap =
        IntStream.range(1, times.length)
            .filter(i -> times[i] >= from && times[i] < from + 1)
            .boxed()
            .max(Comparator.comparing(i -> times[i] - times[i - 1]))
            .orElseThrow();
    double start = (times[gap] + times[gap - 1]) / 2;
    return Arrays.stream(times).filter(time -> time > start && time <= start + seconds).count()
        / (double) seconds;
  }

  /** Kills it without warning. */
  @Override
  public void close() throws InterruptedException {
    process.destroyForcibly().waitFor();
  }
}
