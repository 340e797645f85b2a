package io.waggle.gateway.feature.auth;

import static io.waggle.gateway.feature.auth.Der.BIT_STRING;
import static io.waggle.gateway.feature.auth.Der.INTEGER;
import static io.waggle.gateway.feature.auth.Der.SEQUENCE;

import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.OctetKeyPair;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.util.Base64URL;
import java.math.BigInteger;
import java.security.spec.ECFieldFp;
import java.security.spec.EllipticCurve;
import java.util.Map;

/**
 * Finds the public key in DER. Java reads neither PKCS #1, compressed points nor explicit curves,
 * and Nimbus needs Bouncy Castle for them, which would add a third to the jar.
 */
final class DerKeys {
  // Object identifiers, as DER spells them.
  private static final String RSA = "2a864886f70d010101";
  private static final String RSA_PSS = "2a864886f70d01010a";
  private static final String EC = "2a8648ce3d0201";
  private static final String ED25519 = "2b6570";
  private static final String ED448 = "2b6571";
  private static final Map<String, Curve> CURVES =
      Map.of("2a8648ce3d030107", Curve.P_256, "2b81040022", Curve.P_384, "2b81040023", Curve.P_521);

  /** Where an explicit curve has its order: after version, field, coefficients and base point. */
  private static final int ORDER = 4;

  private DerKeys() {}

  /**
   * Reads a SubjectPublicKeyInfo, a PKCS #1 public key, a certificate or a request for one, or
   * throws IllegalArgumentException. Of a certificate only the key counts, and not its dates.
   */
  static JWK read(byte[] bytes) {
    Der whole = Der.of(bytes);
    if (whole.holds(INTEGER, INTEGER)) {
      return rsa(whole);
    }
    Der info =
        whole.holds(SEQUENCE, SEQUENCE, BIT_STRING)
            ? whole.child(0).children().stream()
                .filter(field -> field.holds(SEQUENCE, BIT_STRING))
                .findFirst()
                .orElse(whole)
            : whole;
    if (!info.holds(SEQUENCE, BIT_STRING)) {
      throw new IllegalArgumentException("this is neither a public key nor a certificate");
    }
    byte[] key = info.child(1).bits();
    return switch (info.child(0).child(0).hex()) {
      case RSA, RSA_PSS -> rsa(Der.of(key));
      case EC -> ec(curveOf(info.child(0).child(1)), key);
      case ED25519 -> new OctetKeyPair.Builder(Curve.Ed25519, Base64URL.encode(key)).build();
      case ED448 -> new OctetKeyPair.Builder(Curve.Ed448, Base64URL.encode(key)).build();
      default -> throw SigningKey.unsupported();
    };
  }

  private static JWK rsa(Der key) {
    return new RSAKey.Builder(
            Base64URL.encode(key.child(0).number()), Base64URL.encode(key.child(1).number()))
        .build();
  }

  private static Curve curveOf(Der parameters) {
    boolean named = parameters.children().isEmpty();
    return CURVES.entrySet().stream()
        .filter(
            known ->
                named
                    ? known.getKey().equals(parameters.hex())
                    : known
                        .getValue()
                        .toECParameterSpec()
                        .getOrder()
                        .equals(parameters.child(ORDER).number()))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElseThrow(SigningKey::unsupported);
  }

  /** Reads a point of SEC 1, section 2.3.4: a byte for the form, x, and y unless it is left out. */
  private static JWK ec(Curve curve, byte[] point) {
    EllipticCurve equation = curve.toECParameterSpec().getCurve();
    int size = (equation.getField().getFieldSize() + 7) / 8;
    if (point.length != 1 + size && point.length != 1 + 2 * size) {
      throw new IllegalArgumentException("the key's point does not fit its curve");
    }
    BigInteger x = new BigInteger(1, point, 1, size);
    BigInteger y =
        point.length == 1 + size
            ? solve(equation, x, (point[0] & 1) == 1)
            : new BigInteger(1, point, 1 + size, size);
    try {
      return new ECKey.Builder(curve, Base64URL.encode(x), Base64URL.encode(y)).build();
    } catch (IllegalStateException e) {
      throw new IllegalArgumentException("the key's point is not on its curve", e);
    }
  }

  /** The prime of each of these curves is 3 modulo 4, which makes a square root one power. */
  private static BigInteger solve(EllipticCurve equation, BigInteger x, boolean odd) {
    BigInteger prime = ((ECFieldFp) equation.getField()).getP();
    BigInteger y =
        x.pow(3)
            .add(equation.getA().multiply(x))
            .add(equation.getB())
            .modPow(prime.add(BigInteger.ONE).shiftRight(2), prime);
    return y.testBit(0) == odd ? y : prime.subtract(y);
  }
}
