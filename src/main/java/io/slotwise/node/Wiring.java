package io.slotwise.node;

import io.slotwise.acl.Acl;
import io.slotwise.admin.Admin;
import io.slotwise.admin.Metrics;
import io.slotwise.autopilot.Autopilot;
import io.slotwise.autopilot.Rebirth;
import io.slotwise.bus.ClusterBus;
import io.slotwise.codis.Codis;
import io.slotwise.command.ActiveExpiry;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.SessionCommands;
import io.slotwise.command.bits.BitmapCommands;
import io.slotwise.command.bits.HyperLogLogCommands;
import io.slotwise.command.blocking.Blocking;
import io.slotwise.command.data.DatabaseCommands;
import io.slotwise.command.data.DumpCommands;
import io.slotwise.command.data.ExpiryCommands;
import io.slotwise.command.data.GeoCommands;
import io.slotwise.command.data.HashCommands;
import io.slotwise.command.data.KeyCommands;
import io.slotwise.command.data.ListCommands;
import io.slotwise.command.data.SetCommands;
import io.slotwise.command.data.SortCommand;
import io.slotwise.command.data.SortedSetCommands;
import io.slotwise.command.data.StringCommands;
import io.slotwise.command.server.ConfigCommands;
import io.slotwise.command.server.ConnectionCommands;
import io.slotwise.command.server.InfoCommand;
import io.slotwise.command.server.OperatorCommands;
import io.slotwise.command.stream.StreamCommands;
import io.slotwise.membership.Membership;
import io.slotwise.memory.MemoryLimit;
import io.slotwise.migration.Migration;
import io.slotwise.persistence.Persistence;
import io.slotwise.pubsub.PubSub;
import io.slotwise.replication.ReplicationFeature;
import io.slotwise.script.Scripting;
import java.util.List;

/** Says what a node is made of. */
final class Wiring {
  private Wiring() {}

  /** Registers every command, and returns the features in the order in which they start. */
  static List<Feature> features(Engine engine, Metrics metrics) {
    registerDataCommands(engine);
    ConnectionCommands.register(engine);
    InfoCommand.register(engine);
    ConfigCommands.register(engine);
    ActiveExpiry expiry = new ActiveExpiry(engine);
    OperatorCommands.register(engine, expiry);
    ClientPort clientPort = new ClientPort(engine);
    Persistence persistence = new Persistence(engine);
    Acl acl = new Acl(engine);
    ReplicationFeature replication = new ReplicationFeature(engine);
    ClusterBus bus = new ClusterBus(engine);
    Migration migration = new Migration(engine, bus, persistence);
    Codis codis = new Codis(engine, migration.keyTransfers());
    Membership membership = new Membership(engine);
    Autopilot autopilot = new Autopilot(engine, bus, migration, membership);
    PubSub.register(engine, bus);
    Scripting scripting = new Scripting(engine);
    MemoryLimit memoryLimit = new MemoryLimit(engine);
    Admin admin = new Admin(engine, bus, migration, autopilot, metrics);
    return List.of(
        new Rebirth(engine, persistence),
        acl,
        // Clients can log in from here on, so access rules must be in force before.
        new EarlyPort(clientPort, persistence),
        admin.earlyPort(persistence::hasFileToLoad),
        persistence,
        replication,
        // The bus looks at the loaded data and steers replication, so it starts after those.
        bus,
        migration,
        codis,
        membership,
        autopilot.orders(),
        scripting,
        expiry,
        memoryLimit,
        clientPort,
        admin,
        // It talks to nodes through their client ports, this one's too, and it starts Hazelcast.
        autopilot,
        replication.drain());
  }

  /** The commands that reach no socket and no file. */
  static void registerDataCommands(Engine engine) {
    StringCommands.register(engine);
    HashCommands.register(engine);
    Blocking blocking = new Blocking(engine);
    ListCommands.register(engine, blocking);
    SetCommands.register(engine);
    SortedSetCommands.register(engine, blocking);
    GeoCommands.register(engine);
    SortCommand.register(engine);
    StreamCommands.register(engine, blocking);
    BitmapCommands.register(engine);
    HyperLogLogCommands.register(engine);
    KeyCommands.register(engine);
    ExpiryCommands.register(engine);
    DumpCommands.register(engine);
    DatabaseCommands.register(engine);
    SessionCommands.register(engine);
  }
}
