package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Hashes passwords on threads of its own, and remembers right ones for a minute. Clients take
 * turns, so a flood of wrong passwords holds up only its sender. Safe on any thread.
 */
final class PasswordChecker {
  private static final int MAX_WAITING = 256;
  private static final int MAX_REMEMBERED = 10_000;
  private static final Duration REMEMBERED_FOR = Duration.ofMinutes(1);
  private static final long LONGEST_WAIT_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** While guesses are waiting, a thread rests for so many times as long as a wrong one took. */
  private static final int REST_FACTOR = 3;

  private final Ticker ticker;
  private final int maxThreads = Math.max(1, Runtime.getRuntime().availableProcessors() / 4);
  private final String salt = UUID.randomUUID().toString();
  private final Cache<String, Boolean> remembered;
  private final Map<String, Job> jobs = new HashMap<>();

  /** The queue whose turn is next comes first. */
  private final Map<String, Deque<Job>> queues = new LinkedHashMap<>();

  private int threads;

  /** A password and the hash to try it against. Each char is one byte. */
  record Question(String user, String password, String hash, boolean userExists) {
    @Override
    public String toString() {
      return "a password check";
    }
  }

  private record Job(String digest, Question question, Promise<Boolean> answer, long since) {}

  PasswordChecker(Ticker ticker) {
    this.ticker = ticker;
    remembered =
        Caffeine.newBuilder()
            .maximumSize(MAX_REMEMBERED)
            .expireAfterWrite(REMEMBERED_FOR)
            .ticker(ticker::nanos)
            .executor(Runnable::run)
            .build();
  }

  /** Says whether the password is right. It fails if there is no room, or no turn in time. */
  Future<Boolean> check(Question question, String queue) {
    // With the hash, so that a changed password counts at once.
    String digest =
        ApiKeys.digest(
            salt
                + question.userExists()
                + question.hash()
                + ":"
                + question.user()
                + ":"
                + question.password());
    return remembered.getIfPresent(digest) != null
        ? Future.succeededFuture(true)
        : enqueue(digest, question, queue);
  }

  private Future<Boolean> enqueue(String digest, Question question, String queue) {
    Job job;
    Job dropped = null;
    synchronized (this) {
      // A page's many requests come with one password.
      job = jobs.get(digest);
      if (job == null) {
        job = new Job(digest, question, Promise.promise(), ticker.nanos());
        jobs.put(digest, job);
        queues.computeIfAbsent(queue, unused -> new ArrayDeque<>()).add(job);
        dropped = jobs.size() > MAX_WAITING ? dropFromLongestQueue() : null;
        startThread();
      }
    }
    if (dropped != null) {
      dropped.answer().fail("no room");
    }
    return job.answer().future();
  }

  private Job dropFromLongestQueue() {
    Job dropped =
        Collections.max(queues.values(), Comparator.comparingInt(Deque::size)).removeLast();
    queues.values().removeIf(Deque::isEmpty);
    jobs.remove(dropped.digest());
    return dropped;
  }

  private void startThread() {
    if (threads < maxThreads) {
      threads++;
      Thread thread = new Thread(this::work, "waggle-passwords");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private void work() {
    for (Job job = next(); job != null; job = next()) {
      long began = System.nanoTime();
      boolean inTime = ticker.nanos() - job.since() < LONGEST_WAIT_NANOS;
      boolean right = inTime && isRight(job.question());
      if (right) {
        remembered.put(job.digest(), true);
      }
      boolean othersWait = forget(job);
      if (inTime) {
        job.answer().complete(right);
      } else {
        job.answer().fail("no turn in time");
      }
      if (inTime && !right && othersWait) {
        LockSupport.parkNanos(REST_FACTOR * (System.nanoTime() - began));
      }
    }
  }

  private static boolean isRight(Question question) {
    try {
      return UsersFile.matches(question.password().getBytes(ISO_8859_1), question.hash())
          && question.userExists();
    } catch (RuntimeException unusableHash) {
      return false;
    }
  }

  /** Returns null when the thread is to end. */
  private synchronized @Nullable Job next() {
    if (queues.isEmpty()) {
      threads--;
      return null;
    }
    String turn = queues.keySet().iterator().next();
    Deque<Job> queue = requireNonNull(queues.remove(turn));
    Job job = queue.remove();
    if (!queue.isEmpty()) {
      queues.put(turn, queue);
    }
    return job;
  }

  private synchronized boolean forget(Job job) {
    jobs.remove(job.digest());
    return !queues.isEmpty();
  }
}
