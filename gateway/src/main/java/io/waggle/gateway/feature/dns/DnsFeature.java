package io.waggle.gateway.feature.dns;

import io.netty.util.NetUtil;
import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.config.Registry;
import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.transport.ListenAddress;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.filter.SrvPriorityFilter;
import io.waggle.lb.source.DnsSource;
import io.waggle.lb.source.Source;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;

/** The keys of DNS as a source of instances. */
public final class DnsFeature implements Feature {
  private static final String DNS = "services.<name>.dns.";

  private static final Setting<String> NAME =
      Setting.unset(
          DNS + "name",
          Types.parsed(
              "a domain name",
              text ->
                  Types.require(
                      text.length() <= 253 && text.matches("[\\w-]{1,63}(\\.[\\w-]{1,63})*\\.?"),
                      text)),
          "The name to look up. Unless it ends in a dot, the system's search list applies.");
  private static final Setting<DnsSource.Type> TYPE =
      Setting.of(
          DNS + "type",
          Types.oneOf(List.of(DnsSource.Type.values())),
          DnsSource.Type.A,
          "`A` also reads AAAA records. SRV records bring ports, weights and priorities.");
  private static final Setting<Integer> PORT =
      Setting.unset(
          DNS + "port", Types.integer(1, 65_535), "For type A. Default: 80, or 443 for https.");
  private static final Setting<String> SCHEME =
      Setting.of(DNS + "scheme", HttpTypes.SCHEME, "http", "What the instances speak.");
  private static final Setting<List<ListenAddress>> SERVERS =
      Setting.of(
          DNS + "servers",
          Types.listOf(
              Types.parsed("an IP address, with a port unless that is 53", DnsFeature::nameServer)),
          List.of(),
          "Tried in turn. Default: the system's.");

  private static final List<Setting<?>> OF_SERVICES = List.of(NAME, TYPE, PORT, SCHEME, SERVERS);

  @Override
  public List<Setting<?>> serviceKeys() {
    return OF_SERVICES;
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(
        Registry.class,
        new Registry() {
          @Override
          public Optional<Source> sourceOf(ScopedLookup service, boolean called) {
            return service
                .firstWritten(OF_SERVICES)
                .flatMap(key -> read(service, key, compilation.problems()));
          }

          @Override
          public List<DiscoveryFilter> levelsFor(ScopedLookup call) {
            return call.own(TYPE).orElseThrow().value() == DnsSource.Type.SRV
                ? List.of(new SrvPriorityFilter())
                : List.of();
          }
        });
  }

  private static Optional<Source> read(ScopedLookup service, Value<?> anyKey, Problems problems) {
    DnsSource.Type type = service.own(TYPE).orElseThrow().value();
    String scheme = service.own(SCHEME).orElseThrow().value();
    if (service.own(NAME).isEmpty() && problems.errorCount() == 0) {
      anyKey.error(problems, "dns needs a name to look up; add dns.name");
    }
    if (type == DnsSource.Type.SRV) {
      service
          .own(PORT)
          .ifPresent(
              port -> port.warn(problems, "has no effect: SRV records bring their own ports"));
    }
    return service
        .own(NAME)
        .map(
            name ->
                new DnsSource(
                    name.value(),
                    type,
                    service.own(PORT).map(Value::value).orElse(scheme.equals("https") ? 443 : 80),
                    scheme,
                    service.own(SERVERS).orElseThrow().value().stream()
                        .map(
                            server ->
                                new InetSocketAddress(
                                    NetUtil.createInetAddressFromIpAddressString(server.host()),
                                    server.port()))
                        .toList()));
  }

  private static ListenAddress nameServer(String text) {
    boolean bare =
        NetUtil.createInetAddressFromIpAddressString(text) != null && !text.contains("]:");
    ListenAddress address = bare ? new ListenAddress(text, 53) : ListenAddress.parse(text);
    return Types.require(
        NetUtil.createInetAddressFromIpAddressString(address.host()) != null && address.port() != 0,
        address);
  }
}
