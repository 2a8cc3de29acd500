package io.slotwise.node;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Dispatcher;
import io.slotwise.command.Engine;
import io.slotwise.command.Loops;
import io.slotwise.command.Step;
import io.slotwise.config.Config;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import java.util.Map;

/** An engine without the commands that could reach a socket or a file. */
public final class DataEngine implements AutoCloseable {
  public static final String INTERNAL_ERROR = "internal error";

  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(3));
  private final Engine engine = new Engine(Config.of(Map.of("databases", "2")), new Loops(vertx));
  private final Dispatcher dispatcher = new Dispatcher(engine);
  private final Client client = engine.clients().internal(Client.Origin.USER);

  public DataEngine() {
    Wiring.registerDataCommands(engine);
    // The real one comes with commands that need users and connections.
    engine
        .commands()
        .family("connection")
        .command("select", 2)
        .runs(call -> call.client().select((int) call.longArg(1, 0, 1)), "Picks a database.");
  }

  public Engine engine() {
    return engine;
  }

  /** Returns the reply's bytes. Throws if the command met a bug. */
  public Slice run(Request request) {
    Step[] steps = {new Step(request).prepare(engine)};
    Reply reply = new Reply(new ByteBuilder(64));
    dispatcher.beginBatch(client, steps, 1);
    dispatcher.dispatch(client, steps[0], reply);
    Slice bytes = reply.buffer().slice();
    assertThat(bytes.latin1()).as("%s", request).doesNotStartWith("-ERR " + INTERNAL_ERROR);
    return bytes;
  }

  public Slice run(String words) {
    return run(Request.ofWords(words.split(" ", -1)));
  }

  @Override
  public void close() {
    vertx.close().await();
  }
}
