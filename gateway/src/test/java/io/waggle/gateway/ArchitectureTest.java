package io.waggle.gateway;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String EXTENSION = "io.waggle.lb.extension";
  private static final String INSTANCE = "io.waggle.lb.instance";
  private static final String HTTP_EXTENSION = "io.waggle.gateway.extension";
  private static final Path PROMISED =
      Path.of("src/test/resources/io/waggle/gateway/public-api.txt");

  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.waggle");

  @Test
  void packagesHaveNoCycles() {
    slices().matching("io.waggle.(**)").should().beFreeOfCycles().check(MAIN);
  }

  @Test
  void onlyTransportReachesBelowThePublicApiOfVertxAndNetty() {
    noClasses()
        .that()
        .resideOutsideOfPackage("io.waggle.*.transport..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.vertx..impl..", "io.vertx..internal..", "io.netty..internal..")
        .check(MAIN);
  }

  @Test
  void onlyTheCommandLineKnowsTheFeaturesAndOnlyByTheirList() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..gateway.feature..", "..gateway.cli")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..gateway.feature..")
        .check(MAIN);
    noClasses()
        .that()
        .resideInAPackage("..gateway.cli")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..gateway.feature.(*)..")
        .check(MAIN);
  }

  @Test
  void noFloorKnowsOneAboveIt() {
    List<String> floors =
        List.of(
            "..gateway.config..",
            "..gateway.pipeline..",
            "..gateway.call..",
            "..gateway.observe..",
            "..gateway.transport..");
    for (int i = 1; i < floors.size(); i++) {
      noClasses()
          .that()
          .resideInAPackage(floors.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(floors.subList(0, i).toArray(String[]::new))
          .check(MAIN);
    }
  }

  @Test
  void thePublicApiNeedsOnlyJava() {
    classes()
        .that()
        .resideInAnyPackage(EXTENSION, INSTANCE, HTTP_EXTENSION)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(EXTENSION, INSTANCE, HTTP_EXTENSION, "java..", "org.jspecify..", "")
        .check(MAIN);
  }

  @Test
  void thePublicApiIsWhatPluginsWerePromised() throws IOException {
    List<String> signatures =
        MAIN.stream()
            .filter(
                type ->
                    List.of(EXTENSION, INSTANCE, HTTP_EXTENSION).contains(type.getPackageName()))
            .<Class<?>>map(JavaClass::reflect)
            .filter(type -> Modifier.isPublic(type.getModifiers()))
            .flatMap(ArchitectureTest::signaturesOf)
            .map(line -> line.replaceAll("(java\\.[a-z.]+|io\\.waggle\\.)(?=[A-Zlg])", ""))
            .sorted()
            .toList();
    assertThat(signatures)
        .as("add new lines to %s; never change or remove one", PROMISED)
        .containsExactlyInAnyOrderElementsOf(Files.readAllLines(PROMISED));
  }

  private static Stream<String> signaturesOf(Class<?> type) {
    return Stream.of(
            Stream.of(type.getConstructors()).map(Constructor::toGenericString),
            Stream.of(type.getDeclaredFields()).map(Field::toGenericString),
            Stream.of(type.getDeclaredMethods())
                .filter(method -> !method.isSynthetic())
                .map(Method::toGenericString))
        .flatMap(lines -> lines)
        .filter(
            line ->
                line.startsWith("public ") && !line.matches(".*\\.(equals|hashCode|toString)\\(.*"))
        .map(line -> line.substring("public ".length()));
  }
}
