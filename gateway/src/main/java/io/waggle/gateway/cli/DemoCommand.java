package io.waggle.gateway.cli;

import io.waggle.gateway.config.ConfigLoader;
import io.waggle.gateway.demo.Demo;
import io.waggle.gateway.feature.Features;
import io.waggle.gateway.runtime.ConfigSource;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "demo",
    description = "Starts the gateway with sample services and light traffic, all on loopback.")
final class DemoCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "Where the gateway listens. Default: 8080.")
  int port = 8080;

  @Option(
      names = "--admin-port",
      paramLabel = "PORT",
      description = "Where the admin API listens. Default: 9901.")
  int adminPort = 9901;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (Math.min(port, adminPort) < 0 || Math.max(port, adminPort) > 65535) {
      throw new CommandLine.ParameterException(
          spec.commandLine(), "a port is a number from 0 to 65535");
    }
    PrintWriter out = spec.commandLine().getOut();
    try (Demo demo = new Demo(port, adminPort);
        ConfigSource source = configOf(demo)) {
      return RunCommand.serve(
          source,
          out,
          gateway -> {
            demo.sendTraffic(gateway.listeners().get(0).address());
            out.println(demo.tour(gateway.listeners().get(0).address(), gateway.adminAddress()));
          });
    }
  }

  static ConfigSource configOf(Demo demo) {
    return ConfigSource.open(
        List.of(demo.configFile()), new ConfigLoader(Features::all, Map.of(), Map.of()));
  }
}
