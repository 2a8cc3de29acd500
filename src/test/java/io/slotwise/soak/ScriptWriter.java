package io.slotwise.soak;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.WriteHistory;
import io.slotwise.testing.WriteHistory.Outcome;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Runs scripts that write to two slots, and take long enough to meet a hand-over. */
final class ScriptWriter {
  /** The undeclared key comes first, so that a script that cannot reach it has written nothing. */
  private static final String SCRIPT =
      """
      #!lua flags=allow-cross-slot-keys
      for i = 1, tonumber(ARGV[3]) do end
      local reply = redis.pcall('APPEND', ARGV[1], ARGV[2])
      if type(reply) == 'table' then return reply.err end
      return redis.call('APPEND', KEYS[1], ARGV[2])""";

  private static final int MOST_SPINS = 400_000;
  private static final List<String> OUT_OF_REACH =
      List.of("non local key", "cluster is down", "TRYAGAIN", "CLUSTERDOWN");

  private final List<Member> members;
  private final Journal journal;
  private final Duration timeout;
  private final Map<Band, Integer> portOfBand = new HashMap<>();

  ScriptWriter(List<Member> members, Journal journal, Duration timeout) {
    this.members = members;
    this.journal = journal;
    this.timeout = timeout;
  }

  /** Writes to the band and to one of its neighbours, which is mostly on the same node. */
  void write(Band band, Random random) {
    int step = random.nextBoolean() ? 1 : -1;
    Integer known = portOfBand.remove(band);
    int port = known != null ? known : members.get(random.nextInt(members.size())).port();
    RespClient connection;
    try {
      connection = new RespClient(port).withTimeout(timeout);
    } catch (UncheckedIOException e) {
      return;
    }
    Journal.Write own = journal.begin(band.key("script" + step), Entries.STRING);
    Journal.Write other = journal.begin(band.plus(step).key("twin" + step), Entries.STRING);
    journal.pair(own.key(), other.key());
    Outcome outcome;
    try (connection) {
      String entry = WriteHistory.entry(own.number());
      Object reply =
          connection.call(
              "EVAL", SCRIPT, 1, own.key(), other.key(), entry, random.nextInt(MOST_SPINS));
      String text = reply.toString();
      boolean moved = text.startsWith("-MOVED");
      portOfBand.put(
          band, moved ? Integer.parseInt(text.substring(text.lastIndexOf(':') + 1)) : port);
      outcome = outcomeOf(own.key(), reply);
    } catch (UncheckedIOException e) {
      outcome = Outcome.UNKNOWN;
    }
    journal.end(own, outcome);
    journal.end(other, outcome);
  }

  private Outcome outcomeOf(String key, Object reply) {
    if (reply instanceof Long) {
      return Outcome.ACKNOWLEDGED;
    }
    String text = reply.toString();
    if (Workload.isRefusal(reply)
        || (!text.startsWith("-") && OUT_OF_REACH.stream().anyMatch(text::contains))) {
      return Outcome.REFUSED;
    }
    journal.noteUnexpected(key, reply);
    return Outcome.UNKNOWN;
  }
}
