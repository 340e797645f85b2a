package io.waggle.admin.api;

import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.waggle.admin.state.Edit;
import io.waggle.admin.state.Editor;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Notes what it is asked, and answers as the test has said. */
final class FakeEditor implements Editor {
  final List<Call> calls = new CopyOnWriteArrayList<>();
  volatile Future<Receipt> answer =
      Future.succeededFuture(new Receipt(true, "\"2\"", List.of("a warning")));

  /** The value of a deletion is null. */
  record Call(Edit.Key key, JsonObject value, String ifMatch) {}

  @Override
  public String entityTag() {
    return "\"1\"";
  }

  @Override
  public Future<Receipt> put(Edit edit, String ifMatch) {
    calls.add(new Call(edit.key(), edit.value(), ifMatch));
    return answer;
  }

  @Override
  public Future<Receipt> delete(Edit.Key key, String ifMatch) {
    calls.add(new Call(key, null, ifMatch));
    return answer;
  }

  @Override
  public List<JsonObject> list() {
    return List.of();
  }
}
