package io.waggle.gateway.route;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.ExplainRequest;
import io.waggle.gateway.pipeline.Explainer;
import io.waggle.gateway.testing.Configs;
import java.security.KeyPairGenerator;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpellingsTest {
  private static final String CALLERS = "callers: {a.apiKey: ka, b.apiKey: kb}\n";

  /** Whether the request is refused for its spelling. Unless it is, the first route takes it. */
  private static boolean refused(String route, String rival, String path) {
    String file =
        CALLERS
            + "services: {s: {}, t: {}}\nroutes:\n- {id: own, service: s, %s}\n- {id: rival, %s}"
                .formatted(route, rival);
    JsonObject answer =
        Explainer.explain(
            Configs.valid(file).offline(),
            ExplainRequest.fromJson(JsonObject.of("method", "GET", "path", path)));
    boolean refused = answer.getString("outcome").equals("bad_request");
    assertThat(answer.getString("route")).isEqualTo(refused ? null : "own");
    return refused;
  }

  private static String somePublicKey() throws Exception {
    return Base64.getEncoder()
        .encodeToString(
            KeyPairGenerator.getInstance("EC").generateKeyPair().getPublic().getEncoded());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          apiKey: {}                       | apiKey.callers: [a]               | true
          apiKey.callers: [a, b]           | apiKey.callers: [a]               | true
          apiKey.callers: [b]              | apiKey.callers: [a]               | true
          apiKey: {}                       | apiKey.header: x-other            | true
          apiKey: {}                       | jwt: {URL1}                       | true
          jwt: {URL1}                      | apiKey: {}                        | true
          apiKey: {}, jwt: {URL1}          | apiKey: {}                        | true
          apiKey: {}, jwt: {URL1}          | jwt: {URL1}                       | true
          jwt: {URL1}                      | jwt: {URL2}                       | true
          jwt: {URL1}                      | jwt: {KEY1}                       | true
          jwt: {KEY1}                      | jwt: {KEY2}                       | true
          jwt: {SECRET1}                   | jwt: {SECRET2}                    | true
          jwt: {URL1}                      | jwt: {URL1, issuer: x}            | true
          jwt: {URL1, issuer: y}           | jwt: {URL1, issuer: x}            | true
          jwt: {URL1}                      | jwt: {URL1, audience: x}          | true
          jwt: {URL1, audience: [x, y]}    | jwt: {URL1, audience: x}          | true
          jwt: {URL1, leewaySeconds: 9}    | jwt: {URL1}                       | true
          apiKey: {}                       | apiKey: {}                        | false
          apiKey: {}                       | apiKey.callers: [b, a]            | false
          apiKey.callers: [a]              | apiKey: {}                        | false
          apiKey.callers: [a]              | apiKey.callers: [a, b]            | false
          apiKey: {}                       | apiKey: {}, jwt: {URL1}           | false
          jwt: {URL1, issuer: x}           | jwt: {URL1, leewaySeconds: 9}     | false
          jwt: {URL1, audience: x}         | jwt: {URL1, audience: [y, x]}     | false
          jwt: {URL1, audience: x}         | jwt: {URL1, claimsToHeaders.a: b} | false
          jwt: {KEY1}                      | jwt: {KEY1AS_PEM}                 | false
          jwt: {SECRET1}                   | jwt: {SECRET1}                    | false
          """)
  void everySpellingIsGuardedJustWhereTheRivalIsStricter(String own, String rival, boolean stricter)
      throws Exception {
    String key = somePublicKey();
    String pem = "'-----BEGIN PUBLIC KEY----- " + key + " -----END PUBLIC KEY-----'";
    String[] auth =
        ("auth: {" + own + "}|auth: {" + rival + "}")
            .replace("URL", "jwksUrl: http://127.0.0.1/")
            .replace("SECRET", "secret: " + "s".repeat(32))
            .replace("KEY2", "publicKey: " + somePublicKey())
            .replace("KEY1AS_PEM", "publicKey: " + pem)
            .replace("KEY1", "publicKey: " + key)
            .split("\\|", 2);
    for (String pair :
        List.of("/a/b/ /a/b", "/a/b /a/b/", "/a/b/** /a%2Fb", "/a/b/ /a%5Cb", "/a/b /a/b%2F")) {
      String[] paths = pair.split(" ", 2);
      assertThat(refused(auth[0], "service: t, match.path: " + paths[0] + ", " + auth[1], paths[1]))
          .as(pair)
          .isEqualTo(stricter);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          path: /a/**       | s | path: /a/                | /a             | true
          path: /a/**       | s | path: /a/                | //a;x          | true
          path: /a/*        | s | path: /a/b/              | /a/b           | true
          path: /a/*/       | s | path: /a/b               | /a/b/          | true
          path: /a/         | s | path: /a, methods: [GET] | /a/            | true
          path: /a          | s | path: /a/, methods: [GET]| /a             | true
          path: /**         | s | path: /a/*               | /a/b%2Fc/      | true
          path: /**         | s | path: /a/*               | /a%2Fb%5Cc     | true
          path: /**         | s | path: /a/*/c             | /a%2F%3Bb/c    | true
          path: /**         | s | path: /a/b               | /a%2Fb;x%2Fy   | true
          path: /**         | s | path: /a:b/*             | /a%3Ab/c%2Fd   | true
          path: /a/*        | s | path: /a/**              | /a/b%2Fc       | true
          path: /a/*        | t | path: /a/**              | /a/b%2Fc       | false
          path: /a/*        | s | path: /a/**              | /a/b%40c       | false
          path: /a/**       | s | path: /**                | /a/b%2Fc/      | false
          path: /a/**       | s | path: /a/                | /a/b           | false
          path: /a/**       | s | path: /a/, methods: [PUT]| /a             | false
          path: /a          | s | path: /a/**              | /a             | false
          path: /a/         | s | path: /**                | /a/            | false
          path: /a/         | s | path: /a                 | /a/            | false
          path: /a          | s | path: /a/                | /a             | false
          path: /           | s | path: /**                | /              | false
          pathRegex: /a     | s | pathRegex: /.*           | /a             | false
          """)
  void anOpenRouteKeepsWhatItNamesAndNoMore(
      String own, String service, String rival, String path, boolean expected) {
    assertThat(
            refused(
                "match: {" + own + "}",
                "service: %s, match: {%s}, auth.apiKey: {}".formatted(service, rival),
                path))
        .isEqualTo(expected);
  }

  @Test
  void aRegexIsARivalToo() {
    assertThat(
            refused(
                "match.path: /**",
                "service: s, priority: 1, match.pathRegex: /a/.*, auth.apiKey: {}",
                "/a"))
        .isTrue();
  }
}
