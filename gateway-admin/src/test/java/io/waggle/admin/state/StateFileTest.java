package io.waggle.admin.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StateFileTest {
  private static final Edit ROUTE =
      new Edit(
          new Edit.Key(Edit.Kind.route, "", "shop"),
          JsonObject.of("version", "1.10", "hosts", JsonArray.of("é.example")));
  private static final Edit ISOLATION =
      new Edit(new Edit.Key(Edit.Kind.isolation, "cart", "a"), JsonObject.of());

  @TempDir Path folder;

  private Path file() {
    return folder.resolve("admin-state.json");
  }

  @Test
  void withoutAFileThereAreNoEdits() throws IOException {
    assertThat(new StateFile(folder.resolve("absent")).read()).isSameAs(Edits.NONE);
  }

  @Test
  void editsComeBackInTheirOrderWithTheirRevision() throws IOException {
    Path fresh = folder.resolve("not/yet/there");
    new StateFile(fresh).write(Edits.NONE.with(ISOLATION).with(ROUTE).with(ISOLATION));
    Edits read = new StateFile(fresh).read();
    assertThat(read.all()).containsExactly(ISOLATION, ROUTE);
    assertThat(read.revision()).isEqualTo(3);
  }

  @Test
  void theFileNamesItsFormatAndIsForItsOwnerAlone() throws IOException {
    new StateFile(folder).write(Edits.NONE.with(ROUTE));
    assertThat(new JsonObject(Files.readString(file())).getValue("formatVersion")).isEqualTo(1);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file())))
        .isEqualTo("rw-------");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"formatVersion":2,"revision":1,"edits":[]}   | is 2, and this release reads 1
          {"revision":1,"edits":[]}                     | its formatVersion is null
          {"formatVersion":1,"revision":1,"edits":[     | not valid JSON at line 1
          {"formatVersion":1,"edits":[]}                | lacks its revision or its edits
          {"formatVersion":1,"revision":1,"edits":[{}]} | an edit lacks its kind
          ''                                            | expected one JSON object
          """)
  void aFileThatCannotBeReadIsReportedAndNeverReplaced(String content, String reason)
      throws IOException {
    Files.writeString(file(), content);
    StateFile state = new StateFile(folder);
    assertThatIOException()
        .isThrownBy(state::read)
        .withMessageContainingAll(file().toString(), reason);
    assertThatIOException().isThrownBy(() -> state.write(Edits.NONE.with(ROUTE)));
    assertThat(file()).hasContent(content);
  }

  @Test
  void whatAnotherGatewayHasWrittenIsNotReplaced() throws IOException {
    StateFile first = new StateFile(folder);
    first.write(Edits.NONE.with(ROUTE));
    StateFile second = new StateFile(folder);
    second.write(second.read().with(ISOLATION));
    assertThatIOException()
        .isThrownBy(() -> first.write(Edits.NONE))
        .withMessageContaining("something else has written it");
    assertThat(second.read().all()).containsExactly(ROUTE, ISOLATION);
  }
}
