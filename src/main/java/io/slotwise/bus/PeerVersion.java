package io.slotwise.bus;

import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.gossip.Refusal;
import io.slotwise.gossip.RefusedException;

/**
 * The version of the commands by which nodes steer each other, as agreed on one connection. From
 * version 1 on, a refusal begins with its {@link Refusal} code. Without an agreement it is 0.
 */
public record PeerVersion(int number) {
  public static final int LATEST = 1;

  /** Agrees on the latest version that both sides have, and returns it. */
  public static int agree(Client client, long offered) {
    PeerVersion agreed = new PeerVersion((int) Math.min(offered, LATEST));
    client.setState(PeerVersion.class, agreed);
    return agreed.number();
  }

  static CommandException errorFor(Client client, RefusedException refusal) {
    PeerVersion agreed = client.state(PeerVersion.class);
    boolean coded = agreed != null && agreed.number() >= 1 && refusal.code() != Refusal.OTHER;
    return new CommandException(
        (coded ? refusal.code().name() : "ERR") + " " + refusal.getMessage());
  }
}
