package io.waggle.gateway.transport.tls;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.OpenSslEngine;
import io.netty.handler.ssl.SslHandler;
import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CertificatesTest {
  private final Instant now = Instant.now();

  private static CertificateBuilder authority(String name) {
    return new CertificateBuilder().subject("CN=" + name).setIsCertificateAuthority(true);
  }

  private static X509Certificate again(CertificateBuilder builder, X509Bundle of, X509Bundle issuer)
      throws Exception {
    return builder.publicKey(of.getKeyPair().getPublic()).buildIssuedBy(issuer).getCertificate();
  }

  private CertificateBuilder expired(CertificateBuilder builder) {
    return builder.notBefore(now.minus(Duration.ofDays(9))).notAfter(now.minus(Duration.ofDays(2)));
  }

  @Test
  void theChainIsFoundInAnyOrderAmongCopiesNamesakesAndExpiredOnes() throws Exception {
    X509Bundle oldRoot = authority("old").buildSelfSigned();
    X509Bundle root = authority("root").buildSelfSigned();
    X509Certificate crossSigned = again(authority("root"), root, oldRoot);
    X509Bundle issuer = authority("issuer").buildIssuedBy(root);
    X509Bundle site = new CertificateBuilder().subject("CN=site").buildIssuedBy(issuer);
    List<X509Certificate> file =
        new ArrayList<>(
            List.of(
                root.getCertificate(),
                crossSigned,
                issuer.getCertificate(),
                issuer.getCertificate(),
                again(expired(authority("issuer")), issuer, root),
                authority("issuer").buildIssuedBy(root).getCertificate(),
                site.getCertificate(),
                again(expired(new CertificateBuilder().subject("CN=site")), site, issuer),
                authority("stranger").buildSelfSigned().getCertificate()));
    Random random = new Random(1);
    for (int i = 0; i < 10; i++) {
      Collections.shuffle(file, random);
      assertThat(CertificateAndKey.of(file, site.getPrivateKeyPEM(), now).chain())
          .containsExactly(site.getCertificate(), issuer.getCertificate(), crossSigned);
    }
  }

  @Test
  void theUsualListenerHasBoringSslWhereThatRuns() throws Exception {
    X509Bundle site = authority("site").buildSelfSigned();
    CertificateAndKey identity =
        CertificateAndKey.of(site.getCertificatePathList(), site.getPrivateKeyPEM(), now);
    EmbeddedChannel channel =
        new EmbeddedChannel(
            new ServerTls(List.of(identity), TlsOptions.DEFAULT, Clock.systemUTC())
                .newHandler(ByteBufAllocator.DEFAULT));
    assertThat(channel.pipeline().get(SslHandler.class).engine() instanceof OpenSslEngine)
        .isEqualTo(OpenSsl.isAvailable());
    channel.finishAndReleaseAll();
  }
}
