package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One protocol instance whose every dial succeeds and whose peers say only what they are told to.
 * All that it sends or saves must be readable again.
 */
final class Sandbox implements LocalData {
  private static final String PEER_IP = "10.0.0.9";
  private static final ClusterSettings SETTINGS =
      new ClusterSettings(new NodeAddress("", 6379, 16379, ""), 500, true, false, 32_000, 1, true);

  private final ClusterProtocol protocol;
  private final List<Long> links = new ArrayList<>();
  private long nowMs = 1_800_000_000_000L;

  Sandbox(ClusterView saved) {
    protocol = new ClusterProtocol(saved, SETTINGS, this, new SplittableRandom(1), nowMs);
    tick(1);
  }

  /** The choice picks one of the open links, or a new one. */
  void receive(int choice, Message message) {
    if (choice == 0 || choice > links.size()) {
      links.add(protocol.accepted(PEER_IP, "10.0.0.1"));
      receive(links.size(), message);
    } else {
      protocol.received(links.get(choice - 1), message);
      carryOut();
    }
  }

  void tick(int count) {
    for (int i = 0; i < count; i++) {
      nowMs += ClusterProtocol.TICK_MS;
      protocol.setTime(nowMs);
      protocol.tick();
      carryOut();
    }
  }

  private void carryOut() {
    for (Output output = protocol.output(); !output.isEmpty(); output = protocol.output()) {
      if (output.mustSave()) {
        NodesParser.parse(NodesText.file(output.view()));
      }
      output.effects().forEach(this::apply);
    }
  }

  private void apply(Effect effect) {
    if (effect instanceof Effect.Dial dial) {
      links.add(dial.link());
      protocol.connected(dial.link(), PEER_IP);
    } else if (effect instanceof Effect.Close close) {
      links.remove((Long) close.link());
    } else if (effect instanceof Effect.PauseWrites) {
      protocol.writesPaused();
    } else if (effect instanceof Effect.Send send) {
      try {
        MessageDecoder.decode(MessageEncoder.encode(send.message()));
      } catch (MalformedFrameException e) {
        throw new AssertionError("the node sent what its peers refuse", e);
      }
    }
  }

  @Override
  public long shardId() {
    return ShardRecord.UNKNOWN;
  }

  @Override
  public Standing standing() {
    return new Standing(0, 1);
  }

  @Override
  public String sourceId() {
    return "";
  }

  @Override
  public boolean holdsKeysIn(SlotSet slots) {
    return true;
  }

  @Override
  public boolean isEmpty() {
    return false;
  }

  @Override
  public long dataAgeMs() {
    return 0;
  }

  @Override
  public boolean holdsKeys() {
    return true;
  }

  @Override
  public boolean mayLackWrites() {
    return false;
  }
}
