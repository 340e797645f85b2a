package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Apache's htpasswd writes the file. */
@Tag("interop")
class HtpasswdIT {
  private static final String NON_ASCII = "pässwörd-密码-🐝";

  /** The most that htpasswd reads from a line. */
  private static final String LONG = "0123456789".repeat(26).substring(0, 254);

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private FakeInstance instance;

  @BeforeEach
  void createFile() throws IOException {
    Files.createFile(users());
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-B", "-B -C 4", "-2", "-5", "-5 -r 1000", "-s"})
  void eachFormatVerifies(String options) throws Exception {
    Map<String, String> passwords =
        Map.of(
            "plain", "secret", "spaced", " a:b c ", "foreign", NON_ASCII, "long", LONG, "empty",
            "");
    for (Map.Entry<String, String> user : passwords.entrySet()) {
      setPassword(options, user.getKey(), user.getValue());
    }
    start();
    passwords.forEach(
        (user, password) -> {
          assertThat(status(user, password)).as(user).isEqualTo(200);
          assertThat(instance.last().header("X-Waggle-Caller")).isEqualTo(user);
          assertThat(status(user, "x" + password)).as(user).isEqualTo(401);
          assertThat(status("nobody", password)).as(user).isEqualTo(401);
        });
    assertThat(status("long", LONG.substring(0, 71))).isEqualTo(401);
    assertThat(status("long", LONG.substring(0, 72)))
        .as("only bcrypt stops at 72 bytes")
        .isEqualTo(options.startsWith("-B") ? 200 : 401);
  }

  @Test
  void usersAreAddedChangedAndRemovedWhileTheGatewayRuns() throws Exception {
    setPassword("", "ann", "first");
    start();
    assertThat(status("ann", "first")).isEqualTo(200);
    assertThat(status("bob", "second")).isEqualTo(401);

    setPassword("-B", "bob", "second");
    fixture.awaitReload(() -> status("bob", "second") == 200);

    setPassword("", "ann", "third");
    fixture.awaitReload(() -> status("ann", "third") == 200);
    assertThat(status("ann", "first")).isEqualTo(401);

    Programs.run("htpasswd", "-D", users(), "bob");
    fixture.awaitReload(() -> status("bob", "second") == 401);
    assertThat(status("ann", "third")).isEqualTo(200);

    Programs.run("htpasswd", "-D", users(), "ann");
    fixture.awaitReload(() -> status("ann", "third") == 401);
  }

  private void start() throws IOException {
    instance = fixture.instance().answering("ok");
    fixture.start(
        "routes: [{service: s, auth.basic.usersFile: users}]\nservices.s.instances: [{url: '%s'}]",
        instance.url());
  }

  /** Through a file, since the encoding of an argument depends on the locale. */
  private void setPassword(String options, String user, String password) throws Exception {
    Path input = Files.writeString(users().resolveSibling("password"), password + "\n");
    Programs.run(
        "sh", "-c", "htpasswd -i " + options + " \"$0\" \"$1\" < \"$2\"", users(), user, input);
  }

  private int status(String user, String password) {
    String credentials =
        Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8));
    return fixture.call("GET /", "Authorization: Basic " + credentials).status();
  }

  private Path users() {
    return fixture.file().resolveSibling("users");
  }
}
