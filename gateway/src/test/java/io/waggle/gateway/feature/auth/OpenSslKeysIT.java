package io.waggle.gateway.feature.auth;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** OpenSSL makes the keys, writes them in each of its forms, and signs the tokens. */
@Tag("interop")
class OpenSslKeysIT {
  private static final String CERTIFICATE = "openssl req -x509 -key key -subj /CN=a";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @ParameterizedTest
  @CsvSource({
    "RSA, RS256, -digest sha256",
    "RSA -pkeyopt rsa_keygen_bits:1024, RS512, -digest sha512",
    "RSA-PSS, PS384, -digest sha384 -pkeyopt rsa_pss_saltlen:digest",
    "EC -pkeyopt group:P-256, ES256, -digest sha256",
    "EC -pkeyopt group:P-384, ES384, -digest sha384",
    "EC -pkeyopt group:P-521, ES512, -digest sha512",
    "ED25519, EdDSA, ''",
    "ED25519, Ed25519, ''",
    "ED448, EdDSA, ''"
  })
  void everyFormVerifies(String kind, String algorithm, String signing) throws Exception {
    shell("openssl genpkey -out key -algorithm " + kind);
    List<String> forms = formsOf(kind.split(" ", 2)[0]);
    for (int i = 0; i < forms.size(); i++) {
      shell("(" + forms.get(i) + ") > form" + i);
    }
    fixture.start(
        "services.s.instances: [{url: '%s'}]\nroutes:\n%s",
        fixture.instance().answering("ok").url(),
        IntStream.range(0, forms.size())
            .mapToObj(
                "- {match.path: /%1$d, service: s, auth.jwt.publicKey: form%1$d}\n"::formatted)
            .collect(Collectors.joining()));
    String header = Tokens.part("{'alg': '" + algorithm + "'}") + ".";
    Files.writeString(file("content"), header + Tokens.part("{}"));
    shell("openssl pkeyutl -sign -rawin -inkey key -in content -out signature " + signing);
    String signature = "." + Tokens.encode(signature(algorithm));
    for (int i = 0; i < forms.size(); i++) {
      String request = "GET /" + i;
      assertThat(List.of("{}", "{'sub': 'root'}"))
          .as(forms.get(i))
          .map(claims -> "Authorization: Bearer " + header + Tokens.part(claims) + signature)
          .map(bearer -> fixture.call(request, bearer).status())
          .containsExactly(200, 401);
    }
  }

  private static List<String> formsOf(String kind) {
    List<String> forms =
        new ArrayList<>(
            List.of(
                "openssl pkey -in key -pubout",
                "openssl pkey -in key -pubout -text",
                "openssl pkey -in key -pubout -outform DER",
                "openssl pkey -in key -pubout -outform DER | openssl base64 -A",
                CERTIFICATE + " -text",
                CERTIFICATE + " | openssl x509 -addtrust clientAuth",
                "cat key; " + CERTIFICATE,
                "openssl req -new -key key -subj /CN=a"));
    if (kind.equals("RSA")) {
      forms.add("openssl rsa -in key -RSAPublicKey_out");
    } else if (kind.equals("EC")) {
      forms.add("openssl ec -in key -pubout -conv_form compressed");
      forms.add("openssl ec -in key -pubout -conv_form hybrid");
      forms.add("openssl ec -in key -pubout -param_enc explicit");
      forms.add("openssl ec -in key -param_out; openssl ec -in key -pubout");
    }
    return forms;
  }

  /** OpenSSL writes ECDSA's two numbers in DER, and a token has them side by side. */
  private byte[] signature(String algorithm) throws Exception {
    if (!algorithm.startsWith("ES")) {
      return Files.readAllBytes(file("signature"));
    }
    int digits = algorithm.equals("ES512") ? 132 : Integer.parseInt(algorithm.substring(2)) / 4;
    return HexFormat.of()
        .parseHex(
            Pattern.compile("INTEGER +:(\\w+)")
                .matcher(shell("openssl asn1parse -inform DER -in signature"))
                .results()
                .map(number -> "0".repeat(digits - number.group(1).length()) + number.group(1))
                .collect(Collectors.joining()));
  }

  private Path file(String name) {
    return fixture.file().resolveSibling(name);
  }

  private String shell(String command) throws Exception {
    return Programs.run("sh", "-ec", "cd \"$0\"; " + command, fixture.file().getParent());
  }
}
