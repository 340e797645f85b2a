package io.waggle.gateway.transport.tls;

import static java.util.Objects.requireNonNullElse;

import io.netty.handler.codec.http2.Http2SecurityUtil;
import io.netty.handler.ssl.CipherSuiteConverter;
import io.netty.handler.ssl.OpenSsl;
import java.security.NoSuchAlgorithmException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/**
 * What a listener's TLS allows, beside its certificates.
 *
 * @param clientCa if not empty, clients are asked for a certificate that one of these signed
 * @param ciphers by their standard names, or empty for the defaults
 */
public record TlsOptions(
    List<X509Certificate> clientCa,
    boolean clientCertificateOptional,
    boolean onlyTls13,
    List<String> ciphers,
    boolean http2) {
  public static final TlsOptions DEFAULT = new TlsOptions(List.of(), false, false, List.of(), true);

  /**
   * Returns the standard name of a suite that is given by that or by OpenSSL's, or throws
   * IllegalArgumentException.
   */
  public static String cipherNamed(String text) {
    String name = text.toUpperCase(Locale.ROOT);
    String standard =
        name.startsWith("TLS_")
            ? name
            : requireNonNullElse(CipherSuiteConverter.toJava(name, "TLS"), name);
    try {
      if (!standard.endsWith("_SCSV")
          && List.of(SSLContext.getDefault().getSupportedSSLParameters().getCipherSuites())
              .contains(standard)) {
        return standard;
      }
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
    throw new IllegalArgumentException(
        "expected a cipher suite that Java supports, named as in"
            + " TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256 or ECDHE-RSA-AES128-GCM-SHA256");
  }

  public static boolean isForTls13(String cipher) {
    return !cipher.contains("_WITH_");
  }

  /** A list without a suite for TLS 1.2 leaves that version out. */
  List<String> protocols() {
    return onlyTls13 || (!ciphers.isEmpty() && ciphers.stream().allMatch(TlsOptions::isForTls13))
        ? List.of("TLSv1.3")
        : List.of("TLSv1.3", "TLSv1.2");
  }

  /** A list without a suite for TLS 1.3 leaves that version's alone, as in nginx. */
  List<String> suites() {
    if (ciphers.isEmpty()) {
      return Http2SecurityUtil.CIPHERS;
    }
    return ciphers.stream().anyMatch(TlsOptions::isForTls13)
        ? ciphers
        : Stream.concat(
                Http2SecurityUtil.CIPHERS.stream().filter(TlsOptions::isForTls13), ciphers.stream())
            .toList();
  }

  /**
   * Netty's BoringSSL cannot be told to take a peer's P-521, EdDSA or RSA-PSS key, and nothing
   * tells what key a client has before it is asked for it. Nor can its suites for TLS 1.3 be
   * chosen.
   */
  boolean suitBoringSsl() {
    return clientCa.isEmpty()
        && OpenSsl.isAvailable()
        && ciphers.stream()
            .allMatch(cipher -> !isForTls13(cipher) && OpenSsl.isCipherSuiteAvailable(cipher));
  }
}
