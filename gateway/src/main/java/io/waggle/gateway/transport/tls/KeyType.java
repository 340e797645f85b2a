package io.waggle.gateway.transport.tls;

import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.EdECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.security.spec.MGF1ParameterSpec;
import java.security.spec.PSSParameterSpec;
import java.util.Optional;

/** The keys that TLS 1.2 and 1.3 sign with, those that cost a server least first. */
enum KeyType {
  P256("SHA256withECDSA"),
  P384("SHA384withECDSA"),
  P521("SHA512withECDSA"),
  RSA("SHA256withRSA"),
  // Netty's BoringSSL takes neither of these, and the JDK's handshake is the slower.
  ED25519("Ed25519"),
  RSA_PSS("RSASSA-PSS");

  private static final PSSParameterSpec ANY_PSS =
      new PSSParameterSpec("SHA-256", "MGF1", MGF1ParameterSpec.SHA256, 32, 1);

  private final String signatureAlgorithm;

  KeyType(String signatureAlgorithm) {
    this.signatureAlgorithm = signatureAlgorithm;
  }

  static Optional<KeyType> of(PublicKey key) {
    if (key instanceof RSAPublicKey) {
      return Optional.of(key.getAlgorithm().equals("RSA") ? RSA : RSA_PSS);
    }
    if (key instanceof EdECPublicKey edwards) {
      return Optional.of(ED25519).filter(type -> edwards.getParams().getName().equals("Ed25519"));
    }
    if (key instanceof ECPublicKey elliptic) {
      // Java names a curve only in this text. Its size would not tell P-256 from secp256k1.
      String curve = elliptic.getParams().toString();
      return Optional.ofNullable(
          curve.contains("P-256")
              ? P256
              : curve.contains("P-384") ? P384 : curve.contains("P-521") ? P521 : null);
    }
    return Optional.empty();
  }

  boolean suitsBoringSsl() {
    return compareTo(RSA) <= 0;
  }

  boolean isPair(PrivateKey own, PublicKey shown) throws GeneralSecurityException {
    Signature signature = Signature.getInstance(signatureAlgorithm);
    if (this == RSA_PSS) {
      signature.setParameter(
          ((RSAPublicKey) shown).getParams() instanceof PSSParameterSpec fixed ? fixed : ANY_PSS);
    }
    signature.initSign(own);
    signature.update((byte) 0);
    byte[] signed = signature.sign();
    signature.initVerify(shown);
    signature.update((byte) 0);
    return signature.verify(signed);
  }
}
