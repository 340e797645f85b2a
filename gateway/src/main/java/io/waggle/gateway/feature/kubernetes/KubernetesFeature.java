package io.waggle.gateway.feature.kubernetes;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.config.Registry;
import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.config.ServiceCombSettings;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Units;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.ValueType;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.source.EndpointSlices;
import io.waggle.lb.source.KubernetesApi;
import io.waggle.lb.source.KubernetesSource;
import io.waggle.lb.source.Source;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** The keys of Kubernetes as a source of instances. */
public final class KubernetesFeature implements Feature {
  private static final String KUBERNETES = "services.<name>.kubernetes.";
  private static final ValueType<String> LABEL =
      Types.parsed("small letters, digits and dashes", text -> Types.require(isLabel(text), text));

  private static final Setting<Boolean> PLAIN =
      Setting.unset(
          "services.<name>.kubernetes",
          Types.declaration(),
          "Follows the EndpointSlices of a Kubernetes service, with the defaults below.");
  private static final Setting<String> NAMESPACE =
      Setting.unset(KUBERNETES + "namespace", LABEL, "Default: the gateway's own.");
  private static final Setting<String> SERVICE =
      Setting.unset(KUBERNETES + "service", LABEL, "Default: this service's name.");
  private static final Setting<String> PORT =
      Setting.unset(
          KUBERNETES + "port",
          LABEL,
          "The port's name, or its number on the pods. Default: the only one.");
  private static final Setting<String> SCHEME =
      Setting.unset(
          KUBERNETES + "scheme",
          HttpTypes.SCHEME,
          "What the pods speak. Default: by the port's `appProtocol`, else http.");
  private static final Setting<URI> API_SERVER =
      Setting.unset(
          "gateway.kubernetes.apiServer",
          HttpTypes.SERVER,
          "Default: the one that Kubernetes names in the pod's environment.");
  private static final Setting<FilePath> TOKEN_FILE =
      Setting.unset(
          "gateway.kubernetes.tokenFile",
          Types.path(),
          "Read anew for each watch. Default: the service account's.");
  private static final Setting<FilePath> CA =
      Setting.unset(
          "gateway.kubernetes.ca",
          Types.path(),
          "PEM: the certificates to trust. Default: the service account's.");
  private static final Setting<Integer> WATCH_SECONDS =
      Setting.of(
          "gateway.kubernetes.watchSeconds",
          Units.wholeSeconds(1, 3600),
          25,
          "How long a watch lasts before the next resumes it. A silent one is given up 3 seconds"
              + " later.");

  private static final List<Setting<?>> OF_SERVICES =
      List.of(PLAIN, NAMESPACE, SERVICE, PORT, SCHEME);

  @Override
  public List<KeyGroup> keys() {
    return List.of(new KeyGroup("Registries", List.of(API_SERVER, TOKEN_FILE, CA, WATCH_SECONDS)));
  }

  @Override
  public List<Setting<?>> serviceKeys() {
    return OF_SERVICES;
  }

  @Override
  public void addTo(Compilation compilation) {
    Values file = compilation.file();
    KubernetesApi kubernetes =
        new KubernetesApi(
            file.find(API_SERVER)
                .map(Value::value)
                .orElseGet(() -> inCluster(compilation.environment())),
            file.find(TOKEN_FILE).map(path -> path.value().resolved()),
            file.find(CA).map(path -> path.value().resolved()),
            Duration.ofSeconds(file.get(WATCH_SECONDS)));
    compilation.add(
        Registry.class,
        (service, called) ->
            service
                .firstWritten(OF_SERVICES)
                .flatMap(key -> read(kubernetes, service, key, compilation.problems())));
  }

  private static Optional<Source> read(
      KubernetesApi kubernetes, ScopedLookup service, Value<?> anyKey, Problems problems) {
    Function<Setting<String>, String> text =
        setting -> service.own(setting).map(Value::value).orElse("");
    String name = service.own(SERVICE).map(Value::value).orElse(service.scope().service());
    if (!isLabel(name)) {
      anyKey.error(
          problems,
          Problem.quote(name) + " cannot be a Kubernetes service's name; add kubernetes.service");
      return Optional.empty();
    }
    return Optional.of(
        new KubernetesSource(
            kubernetes,
            text.apply(NAMESPACE),
            name,
            new EndpointSlices.Reading(
                text.apply(PORT),
                text.apply(SCHEME),
                service.get(ServiceCombSettings.DATACENTER.region()))));
  }

  private static URI inCluster(Map<String, String> environment) {
    String host = environment.getOrDefault("KUBERNETES_SERVICE_HOST", "");
    String port = environment.getOrDefault("KUBERNETES_SERVICE_PORT", "443");
    return URI.create(
        host.matches("[A-Za-z0-9.:-]+") && port.matches("[0-9]{1,5}")
            ? "https://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + port
            : "https://kubernetes.default.svc:443");
  }

  private static boolean isLabel(String text) {
    return text.matches("[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?");
  }
}
