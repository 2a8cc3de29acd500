package io.slotwise.acl;

import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.config.AccessDirectives;
import io.slotwise.config.ServerDirectives;
import io.vertx.core.Future;

/**
 * Redis's access control lists. Rules name commands, so they are read at the start, when the table
 * is complete; the feature must start before any port opens.
 */
public final class Acl implements Feature {
  private final Engine engine;
  private final Users users;
  private final SavedUsers saved;

  public Acl(Engine engine) {
    this.engine = engine;
    AclLog log = new AclLog(engine);
    Gatekeeper gatekeeper = new Gatekeeper(engine, log);
    engine.clients().setAuthenticator(gatekeeper);
    users = gatekeeper.users();
    saved = new SavedUsers(engine.config(), users);
    CommandFamily family = engine.commands().family("server");
    new UserCommands(users, saved).register(family);
    new AclQueries(users, log).register(family);
    engine.config().watch(ServerDirectives.REQUIREPASS, users::setDefaultPassword);
    engine.config().rewriteFrom(AccessDirectives.USER, saved::asDirectives);
  }

  @Override
  public Future<?> start() {
    return engine
        .loops()
        .offload(
            () -> {
              users.replaceAll(saved.read(), client -> client.requireLink().close());
              return users;
            });
  }
}
