package io.waggle.gateway.feature.headers;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HeaderTemplatesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      nullValues = "none",
      textBlock =
          """
          {request.scheme} {request.host} {request.method} {request.id} | http shop.test GET one
          {request.path} {request.query}         | /a/b%20c n=x%0D%0AX-B:+1&e=
          {request.uri}                          | /a/b%20c?n=x%0D%0AX-B:+1&e=
          {path.name} {client.ip}                | b%20c 203.0.113.9
          {request.header.x-two}/{request.cookie.c} | 1, 2/3
          {request.param.n}                      | x%0D%0AX-B: 1
          {"a": {"ip": "{client.ip}"}} {} {x}    | {"a": {"ip": "203.0.113.9"}} {} {x}
          {request.param.e}{client.cert.subject} | none
          """)
  void bothMessagesGetTheRequestsValues(String template, String expected) throws IOException {
    FakeInstance instance =
        fixture.instance().serve((request, wire) -> wire.respond(200, "", "X-A: instance"));
    fixture.start(
        "gateway.trustedProxies: 127.0.0.1\n"
            + "routes: [{match.path: '/a/{name}', url: '%s', requestHeaders.set.X-A: '%s',"
            + " responseHeaders.set.X-A: '%2$s'}]",
        instance.url(), template);
    Message response =
        fixture.call(
            "GET /a/b%20c?n=x%0D%0AX-B:+1&e=",
            "Host: Shop.test:81",
            "X-Request-Id: one",
            "X-Forwarded-For: 203.0.113.9",
            "X-Two: 1",
            "X-Two: 2",
            "Cookie: b=2; c=\"3\"",
            "X-A: client");
    assertThat(List.of(instance.last(), response))
        .allSatisfy(
            message -> {
              assertThat(message.header("X-A")).isEqualTo(expected);
              assertThat(message.header("X-B")).isNull();
            });
  }

  @Test
  void addKeepsWhatIsThereAndErrorsCanBeLeftOut() throws IOException {
    FakeInstance instance =
        fixture
            .instance()
            .serve(
                (request, wire) ->
                    wire.respond(
                        Integer.parseInt(request.target().substring(1)),
                        "",
                        "Link: a",
                        "Server: old"));
    fixture.start(
        "routes: [{url: '%s', limits.requestBodyBytes: 1, responseHeaders: {add.Link: [b, c],"
            + " remove: [Server], onErrors: false}}]",
        instance.url());
    assertThat(fixture.call("GET /302").headers("Link")).containsExactly("a", "b", "c");
    Message missing = fixture.call("GET /404");
    assertThat(missing.header("Link") + missing.header("Server")).isEqualTo("anull");
    assertThat(
            fixture
                .call("POST /200", "Content-Length: 2", "Content-Type: application/grpc")
                .header("Link"))
        .isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {reqest.host}          | did you mean {request.host}?
          {request.headers.x-a}  | did you mean {request.header.x-a}?
          {host}                 | did you mean {request.host}?
          {id}                   | did you mean {path.id}?
          {client.address}       | the variables are auth.caller, auth.claim.NAME, client.cert.subject, client.ip
          {path.name}            | always empty; the route's path captures {path.id}
          $remote_addr           | write {client.ip}
          https://$host/         | write {request.host}
          $http_x_real_ip        | write {request.header.x-real-ip}
          """)
  void whatIsMeantAsAVariableGetsItsSpelling(String value, String advice) {
    assertThat(
            Configs.problems(
                "routes: [{match.path: '/{id}', url: 'http://a', requestHeaders.set.X-A: '"
                    + value
                    + "'}]"))
        .singleElement()
        .asString()
        .contains("warning", advice);
  }
}
