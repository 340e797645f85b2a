package io.waggle.gateway.route;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.admin.api.RouteView;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ListsAndConditionsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static final String FILE =
      """
      gateway.trustedProxies: [127.0.0.1]
      gateway.listeners: [{name: in, address: '127.0.0.1:1'}, {name: out, address: '127.0.0.1:2'}]
      routes:
      - {id: lists, match: {host: [a.test, '*.b.test'], path: ['/x/{id}', '/y/z/{id}']}, rewrite: '/to/{id}', url: 'http://a'}
      - {id: narrower, match: {host: a.test, path: /y/z/1}, respond: {}}
      - {id: comma, match.path: '/a,b', respond: {}}
      - {id: listener, match: {path: /l, listener: out}, respond: {}}
      - {id: ip, match: {path: /ip, clientIp: [10.0.0.0/8, '2001:db8::/32']}, respond: {}}
      - {id: regex, match: {path: /r, headersRegex.X-V: 'v[0-9]+'}, respond: {}}
      - {id: cookie, match: {path: /c, cookies.beta: 'on'}, respond: {}}
      - {id: rest, respond: {}}
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'path': 'http://a.test/x/7'                                    | lists
          'path': 'http://c.b.test/y/z/7'                                | lists
          'path': 'http://a.test/y/z/1'                                  | narrower
          'path': 'http://b.test/x/7'                                    | rest
          'path': '/a,b'                                                 | comma
          'path': '/l'                                                   | rest
          'path': '/l', 'listener': 'out'                                | listener
          'path': '/ip', 'clientIp': '2001:db8::1'                       | ip
          'path': '/ip', 'headers': {'X-Forwarded-For': '10.1.1.1'}      | ip
          'path': '/ip', 'clientIp': '11.0.0.1', 'headers': {'X-Forwarded-For': '10.1.1.1'} | rest
          'path': '/r', 'headers': {'x-v': ['no', 'v12']}                | regex
          'path': '/r', 'headers': {'x-v': 'v12x'}                       | rest
          'path': '/c', 'headers': {'Cookie': ['a=1', 'b=2; beta=on']}   | cookie
          'path': '/c', 'headers': {'Cookie': 'xbeta=on; Beta=on'}       | rest
          """)
  void aRequestFindsItsRoute(String question, String route) {
    assertThat(Configs.explain(FILE, "{" + question + "}").getString("route")).isEqualTo(route);
  }

  @Test
  void eachPathOfAListHasItsOwnCapturesAndTheRouteStaysOne() {
    assertThat(Configs.explain(FILE, "{'path': 'http://a.test/y/z/8'}").getString("upstreamPath"))
        .isEqualTo("/to/8");
    assertThat(Configs.valid(FILE).offline().routes())
        .extracting(RouteView::id)
        .containsOnlyOnce("lists");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          clientIp: [10.0.%d.0/24]           | 'clientIp': '10.0.%d.9'
          cookies.t: v%d                     | 'headers': {'Cookie': 't=v%d'}
          headersRegex.t: 'tenant%d-.+'      | 'headers': {'T': 'tenant%d-x'}
          headersRegex.t: 'a?b%d'            | 'headers': {'T': 'b%d'}
          `headersRegex.t: 'a%d|b%1$d'`      | 'headers': {'T': 'b%d'}
          headersRegex.t: 'x%dy?'            | 'headers': {'T': 'x%d'}
          """)
  void routesThatAreFiledUnderAConditionAreFound(String match, String question) {
    String file =
        "routes: "
            + IntStream.range(0, 40)
                .mapToObj(i -> "{id: r" + i + ", match: {" + match.formatted(i) + "}, respond: {}}")
                .toList();
    for (int i : new int[] {0, 9, 39}) {
      assertThat(
              Configs.explain(file, "{'path': '/', " + question.formatted(i) + "}")
                  .getString("route"))
          .isEqualTo("r" + i);
    }
  }

  @Test
  void aConnectionKnowsItsListenerAlsoAfterAReloadHasRenamedIt() throws IOException {
    String file =
        "gateway.listeners: [{name: %s, address: '127.0.0.1:0'}, {name: %s, address:"
            + " '127.0.0.2:0'}]\n"
            + "routes: [{match.listener: a, respond.body: A}, {respond.body: other}]";
    fixture.set("gateway.listeners", null).start(file, "a", "b");
    RawSocket client = fixture.client();
    assertThat(client.request("GET /").read().body()).isEqualTo("A");
    fixture.write(file, "b", "a");
    fixture.gateway().reload("test").await();
    assertThat(client.request("GET /").read().body()).isEqualTo("other");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {match.listener: x, respond: {}}                              | error: routes[0].match.listener: no listener has the name "x"
          {match.path: [], respond: {}}                                 | error: routes[0].match.path: found an empty list
          {match.path: ['/a/{id}', /b], rewrite: '/{id}', url: 'http://a'} | captures no {id}
          {match.path: /a}                                              | a route needs one of service, url, redirect, respond, files
          {url: 'http://a', respond: {}}                                | found url and respond; a route takes only one
          {respond: {}, timeout: 5s}                                    | warning: routes[0].timeout: has no effect on a route without service or url
          {match.path: [/a, /b], respond: {}}, {match.path: [/b, /a], respond: {}} | can never match
          """)
  void mistakesAreNamed(String routes, String problem) {
    assertThat(Configs.problems("routes: [" + routes + "]"))
        .singleElement()
        .asString()
        .contains(problem);
  }
}
