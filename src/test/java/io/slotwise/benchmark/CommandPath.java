package io.slotwise.benchmark;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.command.Client;
import io.slotwise.command.Dispatcher;
import io.slotwise.command.Engine;
import io.slotwise.command.Step;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import io.slotwise.testing.Conditions;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * A command from its bytes to its reply's, in a cluster node but without a socket. With a thousand
 * keys all is in the cache, so the difference to a million is the cost of memory.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(
    value = 1,
    jvmArgsAppend = {"-XX:+UseG1GC", "-XX:+UseTransparentHugePages"})
public class CommandPath {
  private static final int PIPELINE = 16;
  private static final int REQUESTS = 1 << 19;

  @Param({"GET", "SET"})
  public String command;

  @Param({"1000", "1000000"})
  public int keys;

  private final ByteBuilder input = new ByteBuilder(0);
  private final RequestParser parser = new RequestParser(ByteBuilder.MAX_BYTES);
  private final Reply reply = new Reply(new ByteBuilder(4096));
  private final Step[] batch = new Step[PIPELINE];
  private TestNode node;
  private Engine engine;
  private Dispatcher dispatcher;
  private Client client;
  private int offset;

  @Setup
  public void start() {
    node = TestNode.started("cluster-enabled yes");
    node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
    engine = node.node().engine();
    Conditions.eventually().until(() -> engine.slotMap().isClusterUp());
    Subject.fill(node, 0, keys);
    dispatcher = new Dispatcher(engine);
    client = engine.clients().internal(Client.Origin.USER);
    Arrays.setAll(batch, index -> new Step(new Request()));
    new SplittableRandom(1)
        .ints(REQUESTS, 0, keys)
        .mapToObj(Subject::key)
        .map(
            key ->
                command.equals("GET")
                    ? RespClient.encode(command, key)
                    : RespClient.encode(command, key, Subject.VALUE))
        .forEach(input::appendLatin1);
  }

  @TearDown
  public void stop() {
    node.close();
  }

  @Benchmark
  @OperationsPerInvocation(PIPELINE)
  public int pipeline() {
    offset %= input.length();
    for (Step step : batch) {
      offset = parser.parse(input.array(), offset, input.length(), step.request());
      step.prepare(engine);
    }
    reply.buffer().clear();
    dispatcher.beginBatch(client, batch, PIPELINE);
    for (Step step : batch) {
      dispatcher.dispatch(client, step, reply);
    }
    return reply.mark();
  }
}
