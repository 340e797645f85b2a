package io.waggle.gateway.feature.auth;

import java.nio.file.Path;

/**
 * A route's {@code auth.basic}.
 *
 * @param file tells one users file from another
 */
record Passwords(String realm, Path file, UsersFile users) {}
