package io.slotwise.gossip;

/** Finds out who sent a message, and hands its parts to those that they concern. */
record Inbox(
    ClusterState state,
    Links links,
    Messenger messenger,
    Membership membership,
    SlotClaims claims,
    FailureDetector failures,
    Availability availability,
    Voting voting,
    Election election,
    ManualFailover manualFailover,
    SlotTransfer transfer,
    HandOver handOver) {

  void receive(Link link, Message message) {
    link.heardMs = state.nowMs;
    MessageType type = message.type();
    Header header = message.header();
    Peer dialled = link.inbound ? null : link.peer;
    Peer sender =
        dialled == null
            ? state.find(header.senderId())
            : membership.identify(link, dialled, header);
    if (dialled != null && sender == null) {
      return;
    }
    if (sender == null) {
      onStranger(link, message);
    } else if (sender != state.myself) {
      if (link.inbound) {
        links.attribute(link, sender);
      }
      onHeader(sender, header);
      onBody(link, sender, message);
    }
    if (type == MessageType.PING || type == MessageType.MEET) {
      if (link.inbound && (sender != null || type == MessageType.MEET)) {
        membership.learnOwnIp(link, type == MessageType.MEET);
      }
      messenger.heartbeat(link, MessageType.PONG);
    }
  }

  /**
   * Only a MEET makes this node listen to a stranger, so that clusters do not merge by accident.
   */
  private void onStranger(Link link, Message message) {
    if (message.type() == MessageType.MEET && message.body() instanceof Body.Heartbeat heartbeat) {
      membership.startHandshake(Membership.addressOf(link, message.header()), false);
      for (Rumor rumor : heartbeat.rumors()) {
        if (state.find(rumor.nodeId()) == null) {
          membership.admit(rumor);
        }
      }
    }
  }

  private void onHeader(Peer sender, Header header) {
    int shown = Trait.SLOTWISE.bit() | Trait.SYNCED.bit();
    if (((sender.traits ^ header.traits()) & shown) != 0
        || sender.noFailover != header.noFailover()
        || (sender.standing.offset() == 0) != (header.standing().offset() == 0)) {
      state.changed();
    }
    sender.heardMs = state.nowMs;
    sender.traits = header.traits();
    sender.noFailover = header.noFailover();
    sender.standing = header.standing();
    state.raiseCurrentEpoch(header.currentEpoch());
    boolean wasMyReplica = sender.primary == state.myself;
    claims.onHeader(sender, header);
    if (sender == state.myself.primary && sender.has(Trait.ACKNOWLEDGES_REPLICA)) {
      state.acknowledge();
    } else if (sender.primary == state.myself && !wasMyReplica) {
      messenger.ping(sender);
    }
    manualFailover.onHeader(sender, header);
  }

  private void onBody(Link link, Peer sender, Message message) {
    Body body = message.body();
    if (body instanceof Body.Heartbeat heartbeat) {
      onHeartbeat(link, sender, message, heartbeat);
    } else if (body instanceof Body.Failure failure) {
      failures.onFailure(failure);
    } else if (body instanceof Body.Update update && sender.isKnownAsRedis()) {
      transfer.onUpdateFromRedis(update);
    } else if (body instanceof Body.Update update) {
      claims.onUpdate(update);
    } else if (body instanceof Body.Published published) {
      state.emit(new Effect.Deliver(published.publication()));
    } else if (message.type() == MessageType.AUTH_REQUEST) {
      voting.onRequest(sender, message.header());
    } else if (message.type() == MessageType.AUTH_ACK) {
      election.onVote(sender, message.header());
    } else if (message.type() == MessageType.MFSTART) {
      manualFailover.onStartRequest(sender);
    }
  }

  private void onHeartbeat(Link link, Peer sender, Message message, Body.Heartbeat heartbeat) {
    Header header = message.header();
    if (!link.inbound && message.type() == MessageType.PONG) {
      failures.onPong(sender);
      availability.onPong(sender, header);
      transfer.onPong(sender, header, heartbeat);
    } else if (link.inbound && message.type() != MessageType.PONG) {
      membership.moveTo(sender, Membership.addressOf(link, header));
    }
    membership.setAddress(sender, sender.address.withHostname(heartbeat.hostname()));
    heartbeat.rumors().forEach(rumor -> onRumor(sender, rumor));
    if (heartbeat.moves() != null) {
      handOver.onHeartbeat(sender, header, heartbeat.moves());
      heartbeat.moves().votes().adopt(state);
    }
    heartbeat.bans().forEach(membership::obey);
  }

  private void onRumor(Peer sender, Rumor rumor) {
    Peer subject = state.find(rumor.nodeId());
    if (subject == null) {
      membership.admit(rumor);
    } else if (subject != state.myself && subject != sender) {
      failures.onRumor(sender, subject, rumor);
      // The sender may know a newer address of a node that is lost here.
      boolean lostHere = !subject.isReachable() && subject.link() == null;
      if (lostHere && rumor.health() == Health.REACHABLE && !rumor.address().ip().isEmpty()) {
        membership.moveTo(subject, rumor.address());
      }
    }
  }
}
