package io.waggle.gateway.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * An instance on loopback. A test accepts its connections and plays them, or gives it a responder.
 */
public final class FakeInstance implements AutoCloseable {
  private final ServerSocket server;
  private final Set<RawSocket> wires = ConcurrentHashMap.newKeySet();
  private final List<Message> received = Collections.synchronizedList(new ArrayList<>());
  private final AtomicInteger connections = new AtomicInteger();

  private volatile boolean remembers = true;
  private volatile CompletableFuture<?> accepting = CompletableFuture.completedFuture(null);

  /** Answers one request. */
  public interface Responder {
    void respond(Message request, RawSocket wire) throws Exception;
  }

  /** Not on a port that the system chooses, which another JVM could get once this is closed. */
  public FakeInstance() {
    this(deadPort());
  }

  public FakeInstance(int port) {
    this("127.0.0.1", port);
  }

  /** Listens on one of the loopback addresses. */
  public FakeInstance(String address, int port) {
    try {
      server = new ServerSocket(port, 1024, InetAddress.getByName(address));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a port on which nothing listens, below those that the system gives out by itself. */
  public static int deadPort() {
    return PortBlock.OF_THIS_PROCESS.nextFree();
  }

  public int port() {
    return server.getLocalPort();
  }

  public String url() {
    return "http://127.0.0.1:" + port();
  }

  public RawSocket accept() throws IOException {
    server.setSoTimeout(15_000);
    return track(server.accept());
  }

  public FakeInstance answering(String body) {
    return serve((request, wire) -> wire.respond(200, body));
  }

  public FakeInstance serve(Responder responder) {
    accepting =
        inBackground(
            () -> {
              while (true) {
                RawSocket wire = track(server.accept());
                wire.socket().setSoTimeout(0);
                inBackground(() -> converse(wire, responder));
              }
            });
    return this;
  }

  /** For a long run, in which the requests would fill the heap. */
  public FakeInstance forgetful() {
    remembers = false;
    return this;
  }

  /** Returns the requests that the responder has been given. */
  public List<Message> received() {
    return List.copyOf(received);
  }

  public Message last() {
    return received.get(received.size() - 1);
  }

  public int connectionsAccepted() {
    return connections.get();
  }

  public int connectionsOpen() {
    return wires.size();
  }

  @Override
  public void close() {
    try {
      server.close();
      // The port goes on taking connections until the thread that waits in accept has woken.
      accepting.handle((result, closed) -> null).join();
      for (RawSocket wire : wires) {
        wire.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs {@code task} on a thread of its own. */
  public static <T> CompletableFuture<T> inBackground(Callable<T> task) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Thread thread =
        new Thread(
            () -> {
              try {
                result.complete(task.call());
              } catch (Exception | AssertionError e) {
                result.completeExceptionally(e);
              }
            });
    thread.setDaemon(true);
    thread.start();
    return result;
  }

  private Void converse(RawSocket wire, Responder responder) throws Exception {
    try (wire) {
      while (true) {
        Message request = wire.read();
        if (remembers) {
          received.add(request);
        }
        responder.respond(request, wire);
      }
    } finally {
      wires.remove(wire);
    }
  }

  private RawSocket track(Socket socket) throws IOException {
    RawSocket wire = new RawSocket(socket);
    wires.add(wire);
    connections.incrementAndGet();
    if (server.isClosed()) {
      wire.close();
    }
    return wire;
  }
}
