package io.waggle.gateway.cli;

import io.waggle.gateway.runtime.ConfigSource;
import io.waggle.gateway.runtime.Gateway;
import io.waggle.gateway.transport.Listener;
import io.waggle.gateway.transport.tls.ServerTls;
import java.io.PrintWriter;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "run",
    description = "Serves until it is stopped. Reloads when a file changes, and on SIGHUP.")
final class RunCommand implements Callable<Integer> {
  @Spec CommandSpec spec;
  @Mixin ConfigOptions options;

  @Override
  public Integer call() throws InterruptedException {
    try (ConfigSource source = options.open(spec.commandLine().getErr())) {
      return source.loaded().config() == null
          ? Main.FAILED
          : serve(source, spec.commandLine().getOut(), gateway -> {});
    }
  }

  /** Runs a gateway until a signal stops it. */
  static int serve(ConfigSource source, PrintWriter out, Consumer<Gateway> onReady)
      throws InterruptedException {
    CountDownLatch stop = new CountDownLatch(1);
    Signals.on("TERM", stop::countDown);
    Signals.on("INT", stop::countDown);
    try (Gateway gateway = Gateway.start(source)) {
      Signals.on("HUP", () -> gateway.reload("SIGHUP"));
      StringJoiner banner = new StringJoiner("\n").add("Waggle is ready.");
      gateway.listeners().forEach(listener -> banner.add("  Listening  " + listener));
      banner.add("  Admin      http://" + gateway.adminAddress());
      banner.add("  Transport  " + gateway.transport() + ", event loops: " + gateway.eventLoops());
      if (gateway.listeners().stream().anyMatch(Listener::tls)) {
        banner.add("  TLS        " + ServerTls.engine());
      }
      out.println(banner);
      onReady.accept(gateway);
      stop.await();
      // Whoever presses Ctrl-C again does not want to wait for requests in flight.
      Signals.on("INT", () -> Runtime.getRuntime().halt(Main.FAILED));
    }
    return 0;
  }
}
