package io.waggle.gateway.feature.dns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.dns.AddressResolverOptions;
import io.waggle.gateway.testing.Daemon;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Load;
import io.waggle.gateway.testing.Programs;
import io.waggle.lb.connect.Fetcher;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class DnsIT {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  @TempDir Path folder;

  private final FakeInstance a =
      fixture.own(new FakeInstance("127.0.0.1", 0)).answering("a").forgetful();
  private final FakeInstance b =
      fixture.own(new FakeInstance("127.0.0.2", a.port())).answering("b").forgetful();

  private void serve(Daemon dns, String... records) throws Exception {
    dns.start(
        "dnsmasq",
        Stream.concat(
                Stream.of(
                    "--no-daemon",
                    "--conf-file=/dev/null",
                    "--no-resolv",
                    "--no-hosts",
                    "--bind-interfaces",
                    "--listen-address=127.0.0.1,::1",
                    "--port=" + dns.port(),
                    "--local=/test/",
                    "--local-ttl=1"),
                Stream.of(records))
            .toArray());
  }

  private void start(Daemon dns, String keys) throws IOException {
    fixture.start(
        "routes: [{service: s}]\nservices.s.dns: {%s, servers: ['127.0.0.1:%d']}",
        keys, dns.port());
    await().until(() -> fixture.admin("GET /health/ready").status() == 200);
  }

  @Test
  void changedRecordsAreFollowedAndAnOutageFailsNoRequest() throws Exception {
    Daemon dns = fixture.own(new Daemon(folder));
    serve(dns, "--host-record=s.test,127.0.0.1");
    start(dns, "name: s.test., port: " + a.port());
    try (Load load = new Load(fixture.port(), 2, (wire, number) -> wire.request("GET /"))) {
      await().until(() -> load.answers().containsKey("a"));
      dns.close();
      await().until(() -> fixture.staleness("s").startsWith("no A answer"));
      serve(dns, "--host-record=real.test,127.0.0.2", "--cname=s.test,real.test");
      await().until(() -> fixture.answers().equals(Set.of("b")));
      serve(dns);
      await().until(() -> fixture.staleness("s").contains("lists nobody"));
      assertThat(load.answers()).containsOnlyKeys("a", "b");
    }
    serve(dns, "--host-record=s.test,::1");
    await().until(() -> fixture.instances("s").keySet().equals(Set.of("[::1]:" + a.port())));
  }

  @Test
  void srvRecordsBringWeightsAndPriorities() throws Exception {
    FakeInstance spare = fixture.instance().answering("spare");
    Daemon dns = fixture.own(new Daemon(folder));
    serve(
        dns,
        "--host-record=a.test,127.0.0.1",
        "--host-record=b.test,127.0.0.2",
        "--srv-host=_s._tcp.test,a.test," + a.port() + ",10,3",
        "--srv-host=_s._tcp.test,b.test," + a.port() + ",10,1",
        "--srv-host=_s._tcp.test,a.test," + spare.port() + ",20,0");
    start(dns, "name: _s._tcp.test., type: SRV");
    assertThat(
            IntStream.range(0, 8)
                .mapToObj(i -> fixture.call("GET /").body())
                .sorted()
                .collect(Collectors.joining()))
        .isEqualTo("aaaaaabb");
    a.close();
    b.close();
    await().until(() -> fixture.answers().equals(Set.of("spare")));
  }

  /**
   * Through Java's own resolver and a hosts file, since a test cannot choose the system's name
   * server.
   */
  @Test
  void aStaticHostNameIsFollowedUnderSteadyTraffic() throws Exception {
    Path hosts = Files.writeString(folder.resolve("hosts"), "127.0.0.1 s.test\n");
    try (Launched gateway =
            Launched.run(
                folder,
                "-Dvertx.disableDnsResolver=true -Dsun.net.inetaddr.ttl=1"
                    + " -Dsun.net.inetaddr.negative.ttl=0 -Djdk.net.hosts.file="
                    + hosts,
                "routes: [{service: s}]\nservices.s.instances: [{url: 'http://s.test:"
                    + a.port()
                    + "'}]");
        Load load = new Load(gateway.port(), 2, (wire, number) -> wire.request("GET /"))) {
      await().until(() -> load.answers().containsKey("a"));
      Files.writeString(hosts, "127.0.0.2 s.test\n");
      await().until(() -> a.connectionsOpen() == 0 && load.answers().containsKey("b"));
      Files.writeString(hosts, "");
      await().during(Duration.ofSeconds(3)).until(() -> gateway.answers().equals(Set.of("b")));
      assertThat(load.answers()).containsOnlyKeys("a", "b");
    }
  }

  @Test
  void anSrvTargetWhoseLookupFailsHoldsNoOtherBackAndKeepsItsAddress() throws Exception {
    Daemon dns = fixture.own(new Daemon(folder));
    String silent = "--server=/far.test/127.0.0.1#" + FakeInstance.deadPort();
    String near = "--srv-host=_s._tcp.test,near.test," + a.port();
    String far = "--srv-host=_s._tcp.test,far.test," + a.port();
    String nearAddress = "--host-record=near.test,127.0.0.1";
    serve(dns, near, far, nearAddress, silent);
    start(dns, "name: _s._tcp.test., type: SRV");
    assertThat(fixture.answers()).containsOnly("a");
    serve(dns, near, far, nearAddress, "--host-record=far.test,127.0.0.2");
    await().until(() -> fixture.answers().equals(Set.of("a", "b")));
    serve(dns, near, far, nearAddress, silent);
    await()
        .until(
            () ->
                fixture.logLines().stream()
                        .filter(line -> line.contains("SRV target far.test"))
                        .count()
                    == 2);
    assertThat(fixture.answers()).containsOnly("a", "b");
    await().until(() -> fixture.staleness("s").contains("far.test"));
  }

  /** With no upstream, dnsmasq refuses every question outside "test" that it cannot answer. */
  @ParameterizedTest
  @ValueSource(strings = {"name: s.other., port: %d", "name: _s._tcp.other., type: SRV"})
  void refusedIsAFailureAndTheLastInstancesStay(String keys) throws Exception {
    Daemon dns = fixture.own(new Daemon(folder));
    serve(dns, "--host-record=s.other,127.0.0.1", "--srv-host=_s._tcp.other,s.other," + a.port());
    start(dns, keys.formatted(a.port()));
    assertThat(fixture.staleness("s")).isEmpty();
    serve(dns);
    a.close();
    await().until(() -> fixture.staleness("s").contains("REFUSED"));
    assertThat(fixture.instances("s")).hasSize(1);
  }

  @Test
  void aServerThatRefusesIsPassedOverAndOneMayHaveAnIpv6Address() throws Exception {
    Daemon refusing = fixture.own(new Daemon(folder));
    Daemon dns = fixture.own(new Daemon(folder));
    serve(refusing);
    serve(dns, "--host-record=s.other,::1");
    fixture.start(
        "routes: [{service: s}]\n"
            + "services.s.dns: {name: s.other., servers: ['127.0.0.1:%d', '[::1]:%d']}",
        refusing.port(), dns.port());
    await().until(() -> fixture.instances("s").containsKey("[::1]:80"));
    serve(dns, "--local=/other/", "--txt-record=s.other,no address");
    await().until(() -> fixture.instances("s").isEmpty() && fixture.staleness("s").isEmpty());
  }

  @Test
  void aFamilyWhoseLookupFailsKeepsItsAddresses() throws Exception {
    Daemon dns = fixture.own(new Daemon(folder));
    serve(dns, "--host-record=s.other,127.0.0.1,::1");
    start(dns, "name: s.other., port: " + a.port());
    serve(dns, "--host-record=s.other,127.0.0.2");
    await().until(() -> fixture.instances("s").containsKey("127.0.0.2:" + a.port()));
    assertThat(fixture.instances("s")).containsKey("[::1]:" + a.port());
    assertThat(fixture.staleness("s")).contains("AAAA", "REFUSED");
  }

  /**
   * In namespaces of its own, with its own resolv.conf and port 53. The one instance is the admin
   * port, and nothing listens at 127.0.0.2.
   */
  @Test
  void searchAndNdotsApplyToRecordsAndToStaticNames() throws Exception {
    Files.writeString(
        folder.resolve("resolv.conf"),
        "nameserver 127.0.0.1\nsearch refused.other empty.test svc.test\noptions ndots:5\n");
    Files.writeString(
        folder.resolve("gateway.yaml"),
        """
        gateway.listeners: [{address: '127.0.0.1:8080'}]
        gateway.admin.address: 127.0.0.1:9901
        routes:
          - {match.path: /a/**, service: a, stripPrefix: 1}
          - {match.path: /srv/**, service: srv, stripPrefix: 1}
          - {match.path: /static/**, service: static, stripPrefix: 1}
          - {match.path: /whole/**, service: whole, stripPrefix: 1}
        services:
          a: {dns: {name: orders, port: 9901}}
          srv: {dns: {name: _web._tcp.orders, type: SRV}}
          static: {instances: [{url: 'http://orders.shop:9901'}]}
          whole: {dns: {name: orders., port: 9901}}
        """);
    String script =
        """
        cd "$1" && ip link set lo up && mount --bind resolv.conf /etc/resolv.conf || exit 1
        "$2" --no-daemon --conf-file=/dev/null --no-resolv --no-hosts --local=/test/ \\
          --host-record=orders.svc.test,orders.shop.svc.test,127.0.0.1 \\
          --host-record=orders,orders.shop,127.0.0.2 \\
          --srv-host=_web._tcp.orders.svc.test,orders.svc.test,9901 >dns.log 2>&1 &
        "$3" run -c gateway.yaml >gateway.log 2>&1 &
        curl -fso /dev/null --retry 60 --retry-delay 1 --retry-all-errors 127.0.0.1:9901/health/ready
        for service in a srv static whole; do
          curl -so /dev/null -w '%{http_code} ' "127.0.0.1:8080/$service/health/ready"
        done
        """;
    assertThat(
            Programs.run(
                "unshare",
                "-rmn",
                "--pid",
                "--kill-child",
                "--mount-proc",
                "sh",
                "-c",
                script,
                "sh",
                folder,
                Programs.find("dnsmasq"),
                Launched.HOME.resolve("waggle")))
        .endsWith("200 200 200 502 ");
  }

  @Test
  void theControlPlaneTriesEachAddressAndFollowsTheName() throws Exception {
    Daemon dns = fixture.own(new Daemon(folder));
    FakeInstance c = fixture.own(new FakeInstance("127.0.0.3", 0)).answering("c");
    serve(dns, "--host-record=s.test,127.0.0.3", "--host-record=s.test,127.0.0.4");
    Vertx vertx =
        Vertx.vertx(
            new VertxOptions()
                .setEventLoopPoolSize(1)
                .setAddressResolverOptions(
                    new AddressResolverOptions()
                        .setServers(List.of("127.0.0.1:" + dns.port()))
                        .setCacheMaxTimeToLive(1)));
    fixture.own(() -> vertx.close().await());
    URI url = URI.create("http://s.test:" + c.port());
    assertThat(bodyOf(new Fetcher(vertx), url)).hasToString("c");
    c.close();
    fixture.own(new FakeInstance("127.0.0.4", c.port())).answering("d");
    Fetcher fetcher = new Fetcher(vertx);
    assertThat(bodyOf(fetcher, url)).hasToString("d");
    FakeInstance moved = fixture.own(new FakeInstance("127.0.0.5", c.port())).answering("e");
    serve(dns, "--host-record=s.test,127.0.0.5");
    await().until(() -> bodyOf(fetcher, url).toString().equals("e"));
    assertThat(moved.last().header("Host")).isEqualTo("s.test:" + c.port());
    serve(dns);
    await().during(Duration.ofSeconds(2)).until(() -> bodyOf(fetcher, url).length() == 1);
  }

  private static Buffer bodyOf(Fetcher fetcher, URI server) {
    return fetcher.fetch(Fetcher.request(server, "/", ""), Buffer.buffer(), 100).await().body();
  }
}
