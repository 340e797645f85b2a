package io.waggle.gateway.testing;

import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * npm's oidc-provider, installed globally. The client {@code shop} gets tokens for itself, and
 * {@code site} logs users in, under any name and password. The secret of both is {@code secret}.
 */
public final class OpenIdProvider implements AutoCloseable {
  private final Daemon daemon;
  private final String callback;

  /** For a test in which nobody logs in. */
  public OpenIdProvider(Path folder) {
    this(folder, "http://127.0.0.1/unused");
  }

  public OpenIdProvider(Path folder, String callback) {
    daemon = new Daemon(folder);
    this.callback = callback;
  }

  /** Starts anew, publishing the named keys and signing with the first. A name keeps its key. */
  public OpenIdProvider start(String... keys) throws Exception {
    Path script = Path.of(getClass().getResource("oidc-provider.js").toURI());
    daemon.start(
        "node",
        Stream.concat(Stream.of(script, daemon.port(), callback), Stream.of(keys)).toArray());
    return this;
  }

  public String issuer() {
    return "http://127.0.0.1:" + daemon.port();
  }

  /** Returns an access token of {@code shop}, with scopes that are separated by spaces. */
  public String token(String scope) throws Exception {
    String answer =
        Programs.run(
            "curl",
            "-sS",
            "--fail-with-body",
            "-u",
            "shop:secret",
            "-d",
            "grant_type=client_credentials&resource=urn:orders",
            "--data-urlencode",
            "scope=" + scope,
            issuer() + "/token");
    return new JsonObject(answer).getString("access_token");
  }

  @Override
  public void close() throws InterruptedException {
    daemon.close();
  }
}
