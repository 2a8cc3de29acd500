package io.slotwise.rdb;

import io.slotwise.bytes.Slice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What an RDB file holds beside its keys: auxiliary fields, which a reader that does not know them
 * skips, and the sources of function libraries. It keeps copies of what it is given. Not
 * thread-safe.
 */
public final class RdbExtras {
  /** With the next, the place in a replication stream at which the data stood. */
  public static final String STREAM_ID = "repl-id";

  public static final String STREAM_OFFSET = "repl-offset";

  /** The database that the stream is in there. */
  public static final String STREAM_DATABASE = "repl-stream-db";

  /** Ours: the shard and the terms of that stream, and the streams that it branched off from. */
  public static final String LINEAGE = "slotwise-lineage";

  private final Map<String, Slice> fields = new LinkedHashMap<>();
  private final List<Slice> libraries = new ArrayList<>();

  public void put(String name, Slice value) {
    fields.put(name, value.copy());
  }

  public void put(String name, String value) {
    fields.put(name, Slice.of(value));
  }

  public @Nullable Slice get(String name) {
    return fields.get(name);
  }

  /** A field as text; numbers are in decimal. */
  public @Nullable String text(String name) {
    Slice value = fields.get(name);
    return value == null ? null : value.toString();
  }

  public Map<String, Slice> fields() {
    return Collections.unmodifiableMap(fields);
  }

  public void addLibrary(Slice source) {
    libraries.add(source.copy());
  }

  public List<Slice> libraries() {
    return Collections.unmodifiableList(libraries);
  }
}
