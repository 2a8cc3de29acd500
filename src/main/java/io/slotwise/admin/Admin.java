package io.slotwise.admin;

import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import io.slotwise.autopilot.Autopilot;
import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.bus.ClusterBus;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Info;
import io.slotwise.command.Loops;
import io.slotwise.config.AdminDirectives;
import io.slotwise.membership.MemberRecord;
import io.slotwise.migration.Migration;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Wires the admin commands to their fronts: the client port, the node's own event bus, a managed
 * node's clustered one, and HTTP. It starts once the node serves clients, which readiness reports.
 */
public final class Admin implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(Admin.class);

  private final Engine engine;
  private final ClusterBus bus;
  private final Autopilot autopilot;
  private final Events events;
  private final AdminTable table;
  private final EventBusFront eventBusFront;
  private final Probes probes;
  private final HttpPort http;
  private final ClusterSeries clusterSeries = new ClusterSeries();
  private volatile boolean serving;
  private volatile long probeTimer = -1;

  public Admin(
      Engine engine, ClusterBus bus, Migration migration, Autopilot autopilot, Metrics metrics) {
    this.engine = engine;
    this.bus = bus;
    this.autopilot = autopilot;
    events = new Events(engine.loops().service(), bus::view, engine.loops().vertx().eventBus());
    table = newTable(new Census(engine, bus, migration, autopilot.client()));
    Access access = new Access(engine);
    Requests requests = new Requests(engine, access, () -> serving);
    new ClientPortFront(requests).register(engine, table);
    eventBusFront = new EventBusFront(engine.config(), table, access, requests);
    probes = new Probes(engine, bus, () -> serving, this::awaitsFormation);
    http =
        new HttpPort(
            engine,
            () ->
                new HttpRoutes(engine, table, access, requests)
                    .build(probes, () -> metrics.scrape(this::series)));
    int httpPort = AdminDirectives.httpPort(engine.config());
    engine.info().add(Info.Section.SERVER, fields -> fields.put("http_port", httpPort));
    bus.viewListeners().add(clusterSeries::onView);
    bus.viewListeners().add(view -> events.viewChanged());
    migration.listeners().add(clusterSeries::onMove);
    migration.listeners().add(events::moveChanged);
    autopilot.membership().clusteredVertxListeners().add(this::serveClustered);
  }

  /** Opens the HTTP port early if files will be loaded, so that probes are answered meanwhile. */
  public Feature earlyPort(BooleanSupplier willLoad) {
    return new Feature() {
      @Override
      public Future<?> start() {
        return willLoad.getAsBoolean() ? http.open() : Future.succeededFuture();
      }

      @Override
      public Future<?> stop() {
        return http.close();
      }
    };
  }

  @Override
  public Future<?> start() {
    if (engine.isClusterEnabled()) {
      clusterSeries.onFirstView(bus.view());
    }
    Vertx vertx = engine.loops().vertx();
    return Loops.on(
        engine.loops().service(),
        () -> {
          probeTimer = vertx.setPeriodic(Probes.TICK_MS, timer -> probes.tick());
          serving = true;
          return Future.all(eventBusFront.serve(vertx.eventBus(), "127.0.0.1"), http.open());
        });
  }

  /** The port stays open until the {@link #earlyPort} stops, since saving can take long too. */
  @Override
  public Future<?> stop() {
    serving = false;
    engine.loops().vertx().cancelTimer(probeTimer);
    return Future.succeededFuture();
  }

  AdminTable table() {
    return table;
  }

  private AdminTable newTable(Census census) {
    Operations operations = new Operations(engine.loops().vertx(), events);
    return new AdminTable(
        new Reports(bus, census, autopilot, operations),
        new Moves(bus, census, autopilot, operations),
        new Failovers(bus, census, autopilot, operations),
        new Reshaping(engine.config(), bus, census, autopilot, operations));
  }

  private void serveClustered(Vertx clustered) {
    events.publishOnCluster(clustered);
    Loops.on(
            clustered.getOrCreateContext(),
            () -> eventBusFront.serve(clustered.eventBus(), autopilot.membership().ip()).mapEmpty())
        .onFailure(failure -> warnUnlessClosed(clustered, failure));
  }

  private void warnUnlessClosed(Vertx clustered, Throwable failure) {
    if (autopilot.membership().clusteredVertx().filter(clustered::equals).isPresent()) {
      LOG.warn("Admin commands are missing on the clustered event bus: {}", failure.toString());
    }
  }

  /** Whether this node is managed, and no node in its membership view is in a cluster yet. */
  private boolean awaitsFormation() {
    List<MemberRecord> members = autopilot.membership().view();
    return !members.isEmpty() && members.stream().allMatch(member -> member.clusterId().isEmpty());
  }

  private MetricSnapshots series() {
    Series series = new Series();
    new NodeSeries(engine).addTo(series);
    if (engine.isClusterEnabled() && serving) {
      clusterSeries.addTo(series);
      series.flag(
          "draining",
          "1 while this node has a drain to finish",
          autopilot.ownDuty() == Duty.DRAINING);
      series.gauge(
          "slots_stranded",
          "Slots of nodes that went silent during a drain",
          autopilot.strandedSlots());
      series.gauge("members", "Nodes in the membership view", autopilot.membership().view().size());
    }
    return new MetricSnapshots(series.all());
  }
}
