package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** HTTP/2 between the gateway and its instances. */
class Http2InstancesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private Frames client() throws IOException {
    return Frames.client(fixture.client());
  }

  private void startWithHttp2Instance() throws IOException {
    fixture.start(
        "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
        instance.port());
  }

  @Test
  void theClientsOwnGrpcDeadlineBlamesNoInstance() throws IOException {
    startWithHttp2Instance();
    fixture.holdClock();
    Frames client =
        client()
            .request(
                1, true, "POST", "/", "content-type", "application/grpc", "grpc-timeout", "1S");
    Frames upstream = Frames.server(instance.accept());
    assertThat(upstream.next().type()).isEqualTo(Frames.HEADERS);
    fixture.advance(Duration.ofSeconds(1));
    assertThat(upstream.next().type()).isEqualTo(Frames.RESET);
    assertThat(client.next().fields()).containsEntry("grpc-status", "4");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
    client.request(3, true, "POST", "/", "content-type", "application/grpc", "grpc-timeout", "1H");
    upstream.numbers(Frames.RESET, upstream.next().stream(), 8);
    assertThat(client.next().fields()).containsEntry("grpc-status", "14");
    assertThat(fixture.stat("s", "failures")).containsExactly(1);
  }

  @Test
  void callsShareOneConnectionToAnHttp2Instance() throws IOException {
    startWithHttp2Instance();
    RawSocket first = fixture.client().request("GET /1", "Host: shop", "TE: trailers");
    Frames upstream = Frames.server(instance.accept());
    Frames.Frame one = upstream.next();
    RawSocket second = fixture.client().request("POST /2", "Content-Length: 2").send("hi");
    Frames.Frame two = upstream.next();
    assertThat(one.end()).isTrue();
    assertThat(one.fields())
        .containsEntry(":authority", "shop")
        .containsEntry("te", "trailers")
        .doesNotContainKeys("host", "connection", "content-length");
    assertThat(upstream.body()).isEqualTo("hi");
    upstream.headers(two.stream(), true, ":status", "204");
    assertThat(second.readHead().status()).isEqualTo(204);
    upstream
        .headers(one.stream(), false, ":status", "102")
        .headers(one.stream(), false, ":status", "200")
        .data(one.stream(), false, "ok")
        .headers(one.stream(), true, "x-sum", "1");
    Message response = first.read();
    assertThat(response.body() + response.trailerLines()).isEqualTo("ok[x-sum: 1]");
  }

  @Test
  void aPostThatTheInstanceNeverProcessedGoesAgain() throws IOException {
    startWithHttp2Instance();
    RawSocket client = fixture.client().request("POST /", "Content-Length: 2").send("hi");
    Frames leaving = Frames.server(instance.accept());
    leaving.next();
    leaving.body();
    leaving.numbers(Frames.GOAWAY, 0, 0, 0);
    Frames fresh = Frames.server(instance.accept());
    int stream = fresh.next().stream();
    assertThat(fresh.body()).isEqualTo("hi");
    fresh.headers(stream, true, ":status", "201");
    assertThat(client.read().status()).isEqualTo(201);
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void anHttp2InstancesFaultsAreTheClientsOnlyOnThatStream() throws IOException {
    startWithHttp2Instance();
    RawSocket client = fixture.client().request("GET /");
    Frames upstream = Frames.server(instance.accept());
    upstream.headers(upstream.next().stream(), true, ":status", "200", "x", "a\r\nsmuggled: 1");
    assertThat(client.read().problem()).isEqualTo("502 upstream_failed");
    client.request("GET /");
    Frames.Frame next = upstream.next();
    int stream = (next.type() == Frames.RESET ? upstream.next() : next).stream();
    upstream.headers(stream, false, ":status", "200").data(stream, false, "half");
    Message head = client.readHead();
    upstream.numbers(Frames.RESET, stream, 0);
    assertThatThrownBy(() -> client.readBody(head)).isInstanceOf(EOFException.class);
  }

  @Test
  void aFullConnectionIsUsedAgainOnceTheInstanceAllowsMoreStreams() throws IOException {
    fixture.set("gateway.limits.connectionsPerInstance", 1);
    startWithHttp2Instance();
    RawSocket first = fixture.client().request("GET /1");
    Frames upstream = Frames.server(instance.accept());
    int stream = upstream.next().stream();
    upstream.allowStreams(1).headers(stream, true, ":status", "204");
    assertThat(first.read().status()).isEqualTo(204);
    first.request("GET /2");
    stream = upstream.next().stream();
    upstream.allowStreams(100).headers(stream, true, ":status", "204");
    assertThat(first.read().status()).isEqualTo(204);
    first.request("GET /3");
    assertThat(upstream.next().fields()).containsEntry(":path", "/3");
  }
}
