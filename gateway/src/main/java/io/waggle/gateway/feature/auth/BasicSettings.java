package io.waggle.gateway.feature.auth;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** A route's keys under {@code auth.basic}. For one compilation. */
final class BasicSettings {
  private static final Setting<FilePath> USERS_FILE =
      Setting.unset(
          "auth.basic.usersFile",
          Types.path(),
          "Asks for a user and password from this `htpasswd` file, which is watched.");
  private static final Setting<String> REALM =
      Setting.of(
          "auth.basic.realm", Types.name(), "waggle", "What a browser keeps the password under.");

  static final List<Setting<?>> OF_ROUTES = List.of(USERS_FILE, REALM);

  private final Compilation compilation;
  private final Map<Path, Optional<UsersFile>> alreadyRead = new HashMap<>();

  BasicSettings(Compilation compilation) {
    this.compilation = compilation;
  }

  Optional<Passwords> read(Values route) {
    if (!route.setsAny(OF_ROUTES) || !route.require(USERS_FILE, compilation.problems())) {
      return Optional.empty();
    }
    Value<FilePath> file = route.find(USERS_FILE).orElseThrow();
    Path path = file.value().resolved().normalize();
    return alreadyRead
        .computeIfAbsent(path, unread -> users(file))
        .map(users -> new Passwords(route.get(REALM), path, users));
  }

  private Optional<UsersFile> users(Value<FilePath> file) {
    Consumer<String> warn =
        warning -> file.warn(compilation.problems(), "in " + file.value() + ": " + warning);
    Optional<UsersFile> users = compilation.tls().parse(file, text -> new UsersFile(text, warn));
    users
        .filter(UsersFile::isEmpty)
        .ifPresent(none -> warn.accept("there is no user, so nobody can pass"));
    return users;
  }
}
