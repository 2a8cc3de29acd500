package io.slotwise.memory;

import com.sun.management.OperatingSystemMXBean;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.Info;
import io.slotwise.command.ProcessUsage;
import io.slotwise.config.MemoryDirectives;
import io.slotwise.store.Keyspace;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory figures of {@code INFO} and {@code MEMORY}. Used memory is that of the node's keys,
 * values and indexes, which is what {@code maxmemory} limits. The allocator is the Java heap, and
 * it and the resident size belong to the whole process. Thread-safe.
 */
final class MemoryReport {
  private static final String UNITS = "KMGTP";
  private static final double NEARLY_FULL = 0.9;

  private final Engine engine;
  private final Keyspace keyspace;
  private final AtomicLong peakBytes = new AtomicLong();
  private final long systemBytes =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();

  MemoryReport(Engine engine) {
    this.engine = engine;
    keyspace = engine.keyspace();
    engine.info().add(Info.Section.MEMORY, this::addInfo);
  }

  /** Returns the most memory that has been seen in use. */
  long notePeak() {
    return peakBytes.accumulateAndGet(keyspace.usedBytes(), Math::max);
  }

  /** The figures of {@code MEMORY STATS}. */
  Map<String, Number> stats() {
    long usedBytes = keyspace.usedBytes();
    long keys = keyspace.keyCount();
    Map<String, Number> stats = new LinkedHashMap<>();
    stats.put("peak.allocated", notePeak());
    stats.put("total.allocated", usedBytes);
    stats.put("clients.slaves", clientBytes(true));
    stats.put("clients.normal", clientBytes(false));
    stats.put("snapshots.preserved", keyspace.preservedBytes());
    stats.put("keys.count", keys);
    stats.put("keys.bytes-per-key", keys == 0 ? 0 : usedBytes / keys);
    stats.put("dataset.bytes", usedBytes);
    stats.put("peak.percentage", 100 * ratio(usedBytes, notePeak()));
    stats.put("allocator.allocated", heapUsedBytes());
    stats.put("allocator.active", Runtime.getRuntime().totalMemory());
    stats.put("allocator.resident", ProcessUsage.residentBytes());
    return stats;
  }

  /** What an operator should know, a line for each finding. */
  List<String> findings() {
    long maxBytes = engine.config().get(MemoryDirectives.MAXMEMORY);
    boolean evicting =
        engine.config().get(MemoryDirectives.MAXMEMORY_POLICY)
            != MemoryDirectives.Policy.NOEVICTION;
    List<String> findings = new ArrayList<>();
    if (maxBytes > Heap.DATA_LIMIT_BYTES) {
      findings.add(
          "maxmemory is above the "
              + human(Heap.DATA_LIMIT_BYTES)
              + " of data that the Java heap has room for. Raise -Xmx.");
    }
    if (ratio(Heap.freeBytes(), Heap.DATA_LIMIT_BYTES) < 1 - NEARLY_FULL) {
      findings.add("The data has nearly filled its share of the Java heap. Raise -Xmx.");
    }
    if (maxBytes > 0 && !evicting && ratio(keyspace.usedBytes(), maxBytes) > NEARLY_FULL) {
      findings.add("The data is near maxmemory, at which writes are refused under noeviction.");
    }
    if (keyspace.isPreservingTooMuch()) {
      findings.add("Writers are waiting for a snapshot that keeps too much old data alive.");
    }
    if (clientBytes(false) + clientBytes(true) > Heap.MAX_BYTES / 8) {
      findings.add("Clients' buffers are large. CLIENT LIST shows whose, as tot-mem.");
    }
    return findings;
  }

  /** A size as Redis prints it for people. */
  static String human(long bytes) {
    int power =
        Math.min(UNITS.length(), (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
    return power == 0
        ? bytes + "B"
        : String.format(
            Locale.ROOT, "%.2f%c", ratio(bytes, 1L << (10 * power)), UNITS.charAt(power - 1));
  }

  private void addInfo(Map<String, Object> fields) {
    long usedBytes = keyspace.usedBytes();
    long residentBytes = ProcessUsage.residentBytes();
    putSize(fields, "used_memory", usedBytes);
    putSize(fields, "used_memory_rss", residentBytes);
    putSize(fields, "used_memory_peak", notePeak());
    fields.put(
        "used_memory_peak_perc",
        String.format(Locale.ROOT, "%.2f%%", 100 * ratio(usedBytes, notePeak())));
    fields.put("used_memory_dataset", usedBytes);
    fields.put("used_memory_snapshots", keyspace.preservedBytes());
    fields.put("allocator_allocated", heapUsedBytes());
    fields.put("allocator_active", Runtime.getRuntime().totalMemory());
    putSize(fields, "total_system_memory", systemBytes);
    putSize(fields, "maxmemory", engine.config().get(MemoryDirectives.MAXMEMORY));
    fields.put(
        "maxmemory_policy",
        MemoryDirectives.MAXMEMORY_POLICY.print(
            engine.config().get(MemoryDirectives.MAXMEMORY_POLICY)));
    putSize(fields, "heap_max", Heap.MAX_BYTES);
    putSize(fields, "heap_data_limit", Heap.DATA_LIMIT_BYTES);
    fields.put("mem_fragmentation_ratio", ratio(residentBytes, heapUsedBytes()));
    fields.put("mem_clients_slaves", clientBytes(true));
    fields.put("mem_clients_normal", clientBytes(false));
    fields.put("mem_allocator", "jvm");
    // Only data counts as used, and what is deleted stops counting at once.
    fields.put("mem_not_counted_for_evict", 0);
    fields.put("lazyfree_pending_objects", 0);
  }

  private static void putSize(Map<String, Object> fields, String name, long bytes) {
    fields.put(name, bytes);
    fields.put(name + "_human", human(bytes));
  }

  private long clientBytes(boolean replicas) {
    return engine.clients().all().stream()
        .filter(client -> (client.kind() == Client.Kind.REPLICA) == replicas)
        .map(Client::requireLink)
        .mapToLong(link -> link.pendingInputBytes() + link.pendingOutputBytes())
        .sum();
  }

  private static long heapUsedBytes() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private static double ratio(long part, long whole) {
    return (double) part / (double) Math.max(1, whole);
  }
}
