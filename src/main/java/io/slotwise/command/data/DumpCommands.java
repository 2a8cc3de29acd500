package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.ASKING;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.OVERWRITE;
import static io.slotwise.command.KeyAccess.READ;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.MoveProtection;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.AccessClock;
import io.slotwise.store.Entry;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import java.util.ArrayList;
import java.util.List;

/** {@code DUMP} and {@code RESTORE}, in Redis's payload format. */
public final class DumpCommands {
  private static final int NOT_GIVEN = -1;

  private static final class Options {
    boolean replace;
    boolean absolute;
    long idleSeconds = NOT_GIVEN;
    long frequency = NOT_GIVEN;

    Options(Call call) {
      for (int i = 4; i < call.argc(); i++) {
        Slice option = call.arg(i);
        if (option.is("replace")) {
          replace = true;
        } else if (option.is("absttl")) {
          absolute = true;
        } else if (option.is("idletime") && frequency == NOT_GIVEN) {
          idleSeconds = bounded(call, ++i, Long.MAX_VALUE, "Invalid IDLETIME value, must be >= 0");
        } else if (option.is("freq") && idleSeconds == NOT_GIVEN) {
          frequency = bounded(call, ++i, 255, "Invalid FREQ value, must be >= 0 and <= 255");
        } else {
          throw CommandException.syntax();
        }
      }
    }
  }

  private DumpCommands() {}

  public static void register(Engine engine) {
    ValueCodecs codecs = new ValueCodecs(engine.config());
    PayloadReader payloads =
        new PayloadReader(codecs, "DUMP payload version or checksum are wrong", "Bad data format");
    CommandFamily family = engine.commands().family("generic", Category.KEYSPACE);
    family
        .command("dump", 2, READONLY)
        .key(READ)
        .runs(call -> dump(call, codecs), "Returns a key's value as a payload.");
    family
        .command("restore", -4, WRITE, DENYOOM)
        .key(OVERWRITE)
        .in(Category.DANGEROUS)
        .runs(call -> restore(call, payloads), "Creates a key from a payload.");
    family
        .command("restore-asking", -4, WRITE, DENYOOM, ASKING)
        .key(OVERWRITE)
        .in(Category.DANGEROUS)
        .runs(
            call -> {
              restore(call, payloads);
              call.client().noteMovedKeys(MoveProtection.Claim.ARRIVED);
            },
            "Creates a key in a slot that is being imported.");
  }

  /** What {@code DUMP} gives for a key that exists. */
  public static Slice payload(Entry entry, ValueCodecs codecs) {
    Value collection = entry.collection();
    return codecs.payload(
        new DumpedValue(collection, collection == null ? entry.string() : new Slice()));
  }

  private static void dump(Call call, ValueCodecs codecs) {
    Key key = call.key(1);
    call.reply().bulk(key.exists() ? payload(key.entry(), codecs) : null);
  }

  private static void restore(Call call, PayloadReader payloads) {
    Options options = new Options(call);
    Key key = call.key(1);
    if (key.exists() && !options.replace) {
      throw new CommandException("BUSYKEY Target key name already exists.");
    }
    long ttlMs = bounded(call, 2, Long.MAX_VALUE, "Invalid TTL value, must be >= 0");
    DumpedValue value = payloads.read(call.arg(3), call.engine().room().bytesFor(call.client()));
    long expiresAtMs =
        ttlMs == 0
            ? StoredKey.NEVER
            : (options.absolute ? ExpiryUnit.PXAT : ExpiryUnit.PX).timeMs(call, 2);
    if (!key.wouldBeExpired(expiresAtMs)) {
      store(call, key, value, expiresAtMs, options);
    } else if (key.delete()) {
      call.replicateAs("DEL", key.name());
    }
    call.reply().ok();
  }

  private static void store(
      Call call, Key key, DumpedValue value, long expiresAtMs, Options options) {
    key.set(value, expiresAtMs);
    AccessClock clock = call.engine().keyspace().accessClock();
    key.entry()
        .setAccessStamp(clock.restored(options.idleSeconds, options.frequency, call.nowMs()));
    key.changed(EventClass.GENERIC, "restore");
    if (expiresAtMs != StoredKey.NEVER && !options.absolute) {
      List<Slice> effect = new ArrayList<>(call.request().argsFrom(0));
      effect.set(2, Slice.of(expiresAtMs));
      effect.add(Slice.of("ABSTTL"));
      call.replicateAs(Request.of(effect));
    }
  }

  private static long bounded(Call call, int index, long max, String problem) {
    long value = call.longArg(index);
    if (value < 0 || value > max) {
      throw CommandException.error(problem);
    }
    return value;
  }
}
