package io.slotwise.replication;

import io.slotwise.command.Call;
import io.slotwise.command.Command;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Guard;
import io.slotwise.command.Hooks;
import io.slotwise.config.Config;
import io.slotwise.config.ReplicationDirectives;
import java.util.Set;
import java.util.function.BooleanSupplier;

/** The guards by which replication refuses commands. Each is in place only while it applies. */
final class Refusals {
  /** Besides those that may not run on stale data, these need the node to have some. */
  private static final Set<String> NEEDING_DATA =
      Set.of(
          "cluster|failover", "cluster|countkeysinslot", "cluster|getkeysinslot", "debug|digest");

  private final Engine engine;
  private final Config config;
  private final Replicas replicas;
  private final BooleanSupplier cutOff;
  private final BooleanSupplier replacingData;
  private final Guard whileVacant = this::refuseWithoutData;
  private final Guard readOnly = Refusals::refuseWrites;
  private final Guard freshOnly = this::refuseStaleData;
  private final Guard enoughReplicas = this::requireReplicas;

  Refusals(
      Engine engine, Replicas replicas, BooleanSupplier cutOff, BooleanSupplier replacingData) {
    this.replacingData = replacingData;
    this.engine = engine;
    this.replicas = replicas;
    this.cutOff = cutOff;
    config = engine.config();
  }

  static boolean needsReplicas(Config config) {
    return config.get(ReplicationDirectives.MIN_REPLICAS_TO_WRITE) > 0
        && config.get(ReplicationDirectives.MIN_REPLICAS_MAX_LAG) > 0;
  }

  void update() {
    boolean replica = engine.isReplica();
    Hooks<Guard> guards = engine.guards();
    guards.set(enoughReplicas, !replica && needsReplicas(config));
    guards.set(readOnly, replica && config.get(ReplicationDirectives.READ_ONLY));
    guards.set(freshOnly, replica && !config.get(ReplicationDirectives.SERVE_STALE_DATA));
  }

  void followVacancy() {
    engine.guards().set(whileVacant, engine.isVacant());
  }

  private void refuseWithoutData(Call call) {
    Command command = call.command();
    boolean changesRole = command.name().equals("replicaof") || command.name().equals("slaveof");
    boolean refused =
        changesRole
            ? call.arg(1).is("no") || replacingData.getAsBoolean()
            : NEEDING_DATA.contains(command.name())
                || !(command.has(CommandFlag.STALE) || command.has(CommandFlag.LOADING));
    if (refused) {
      throw new CommandException("LOADING Redis is loading the dataset in memory");
    }
  }

  private static void refuseWrites(Call call) {
    if (call.command().has(CommandFlag.WRITE)) {
      throw new CommandException("READONLY You can't write against a read only replica.");
    }
  }

  private void refuseStaleData(Call call) {
    if (!call.command().has(CommandFlag.STALE) && cutOff.getAsBoolean()) {
      throw new CommandException(
          "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
    }
  }

  private void requireReplicas(Call call) {
    if (call.command().has(CommandFlag.WRITE)
        && replicas.countInTouch() < config.get(ReplicationDirectives.MIN_REPLICAS_TO_WRITE)) {
      throw new CommandException("NOREPLICAS Not enough good replicas to write.");
    }
  }
}
