package io.slotwise.migration;

import io.slotwise.command.Answer;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.Hooks;
import io.slotwise.rdb.ValueCodecs;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntConsumer;

/** What every way of moving single keys is made of: the keys in flight, links and workers. */
public final class KeyTransfers {

  private static final Command RESTORE_ASKING = Command.create("restore-asking");

  private final Site site;
  private final Engine engine;
  private final KeysInFlight inFlight;
  private final TargetLinks links;
  private final KeyAnnouncer announcer;
  private final ValueCodecs codecs;
  private final Hooks<IntConsumer> doubtListeners = new Hooks<>();

  /** How {@link #restore} treats the keys. */
  record Options(boolean copy, boolean replace, long timeoutMs) {}

  KeyTransfers(Site site) {
    this.site = site;
    engine = site.engine();
    inFlight = new KeysInFlight(engine);
    announcer = new KeyAnnouncer(site);
    links = new TargetLinks(engine, TargetLinks.IDLE_MS);
    codecs = new ValueCodecs(engine.config());
  }

  public KeysInFlight inFlight() {
    return inFlight;
  }

  public TargetLinks links() {
    return links;
  }

  /** Told the slot of each key that has stayed, though the target may have it. */
  Hooks<IntConsumer> doubtListeners() {
    return doubtListeners;
  }

  /**
   * Runs a transfer on a worker, then releases its keys, and then answers the call with its result.
   * The transfer deletes what has arrived through the given {@link Background}, and ends even if
   * the client goes away.
   */
  public void answerAfter(Call call, List<Parcel> parcels, Function<Background, Answer> transfer) {
    Client client = call.client();
    CompletableFuture<Answer> done =
        CompletableFuture.supplyAsync(
            () -> {
              try {
                return transfer.apply(new Background(engine, client));
              } finally {
                inFlight.release(parcels);
              }
            },
            site.chores());
    call.answerLater(done.copy());
  }

  /**
   * Sends each key as a {@code RESTORE}, and deletes those that the target has accepted.
   *
   * @return the bytes that were sent
   * @throws TransferException the first failure, if any key has stayed
   */
  long restore(TargetLink link, Background background, List<Parcel> parcels, Options options) {
    announcer.announce(link, parcels, options.timeoutMs());
    List<Parcel> arrived = new ArrayList<>();
    List<TransferException> failures = new ArrayList<>();
    SendWindow window = new SendWindow(link, options.timeoutMs(), failures::add);
    long bytes = 0;
    try {
      for (Parcel parcel : parcels) {
        byte[] payload = parcel.payload(codecs);
        bytes += payload.length + parcel.name().length();
        window.send(request(parcel, payload, options), payload.length, () -> arrived.add(parcel));
      }
      window.drain();
    } catch (TransferException e) {
      failures.add(e);
      doubt(parcels);
    }
    if (!options.copy() && !inFlight.delete(background, arrived)) {
      doubt(arrived);
      failures.add(
          TransferException.stopped(
              "a key or its owner changed in mid-flight, so it was not deleted"));
    }
    if (!failures.isEmpty()) {
      throw failures.get(0);
    }
    return bytes;
  }

  /** Moves keys of a migrating slot to its target, releases them, and returns the bytes sent. */
  long move(TargetLink link, Background background, List<Parcel> parcels) {
    try {
      return restore(
          link,
          background,
          parcels,
          new Options(/* copy= */ false, /* replace= */ true, site.peerTimeoutMs()));
    } finally {
      inFlight.release(parcels);
    }
  }

  private void doubt(List<Parcel> parcels) {
    parcels.stream()
        .mapToInt(parcel -> parcel.slot)
        .distinct()
        .forEach(slot -> doubtListeners.current().forEach(listener -> listener.accept(slot)));
  }

  private Request request(Parcel parcel, byte[] payload, Options options) {
    Request request =
        Request.cmd(engine.isClusterEnabled() ? RESTORE_ASKING : Command.RESTORE)
            .arg(parcel.name().toArray())
            .arg(parcel.ttlMs())
            .arg(payload);
    return options.replace() ? request.arg("REPLACE") : request;
  }
}
