package io.waggle.gateway.cli;

import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "completion",
    description = "Prints a completion script for bash and zsh. Try: source <(waggle completion)")
final class CompletionCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Parameters(
      arity = "0..1",
      paramLabel = "SHELL",
      description = "bash or zsh; the script is the same.")
  String shell = "bash";

  @Override
  public Integer call() {
    if (!List.of("bash", "zsh").contains(shell)) {
      throw new CommandLine.ParameterException(
          spec.commandLine(), "there is a script for bash and zsh only");
    }
    spec.commandLine()
        .getOut()
        .println(picocli.AutoComplete.bash("waggle", spec.root().commandLine()));
    return 0;
  }
}
