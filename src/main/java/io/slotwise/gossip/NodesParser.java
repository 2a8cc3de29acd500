package io.slotwise.gossip;

import io.slotwise.config.HostAndPort;
import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads nodes.conf, or a reply to {@code CLUSTER NODES}, as Slotwise, Redis 4 to 8 and Valkey write
 * them. Anything that it cannot understand is an error: guessing could give slots to the wrong
 * node.
 */
public final class NodesParser {
  private static final Pattern BLANKS = Pattern.compile("[ \\t]+");
  private static final Pattern ADDRESS =
      Pattern.compile("([^,]*):(\\d{1,5})@(\\d{1,5})(?:,([^,]*)(?:,.*)?)?");
  private static final Pattern OPEN_SLOT = Pattern.compile("\\[(\\d+)-([<>])-(\\w+)]");
  private static final Set<String> FLAGS =
      Set.of(
          "myself",
          "master",
          "slave",
          "fail?",
          "fail",
          "handshake",
          "noaddr",
          "nofailover",
          "noflags");
  private static final int FIXED_FIELDS = 8;

  private final List<NodeInfo> nodes = new ArrayList<>();
  private final Map<String, Integer> firstMentions = new LinkedHashMap<>();
  private final Set<String> described = new HashSet<>();
  private final Map<Integer, String> migrating = new HashMap<>();
  private final Map<Integer, String> importing = new HashMap<>();
  private OpenVotes votes = OpenVotes.NONE;
  private SlotSet assigned = SlotSet.EMPTY;
  private SlotSet withheld = SlotSet.EMPTY;
  private SlotSet unclaimed = SlotSet.EMPTY;
  private Set<String> hearsay = Set.of();

  private OpenSlots open = OpenSlots.NONE;
  private MoveLedger ledger = MoveLedger.EMPTY;
  private ShardRecord shard = ShardRecord.NONE;
  private long currentEpoch;
  private long lastVoteEpoch;
  private boolean foundMyself;
  private int lineNumber;

  private NodesParser() {}

  /**
   * Reads the text of a view.
   *
   * @throws IllegalArgumentException with a message that starts with the faulty line's number
   */
  public static ClusterView parse(String text) {
    NodesParser parser = new NodesParser();
    text.lines().forEach(parser::line);
    return parser.finish();
  }

  private void line(String line) {
    lineNumber++;
    if (line.isBlank()) {
      return;
    }
    List<String> fields = BLANKS.splitAsStream(line.strip()).toList();
    if (fields.get(0).equalsIgnoreCase("vars")) {
      variables(fields);
    } else {
      node(fields);
    }
  }

  private void variables(List<String> fields) {
    require(fields.size() % 2 == 1, "a variable has no value");
    for (int at = 1; at < fields.size(); at += 2) {
      String value = fields.get(at + 1);
      switch (lowerCase(fields.get(at))) {
        case "currentepoch" -> currentEpoch = Math.max(currentEpoch, number(value));
        case "lastvoteepoch" -> lastVoteEpoch = number(value);
        case "withheld" -> withheld = ranges(value);
        case "unclaimed" -> unclaimed = ranges(value);
        case "hearsay" -> hearsay = Set.copyOf(List.of(lowerCase(value).split(",", -1)));

        case "open" -> open = parsed(OpenSlots::parse, lowerCase(value), "open slots");
        case "votes" -> votes = parsed(OpenVotes::parse, lowerCase(value), "votes");
        case "moves" ->
            ledger = parsed(text -> MoveLedger.parse(text, /* firm= */ false), value, "slot moves");
        case "shard" -> shard = parsed(ShardRecord::parse, lowerCase(value), "shard record");
        default -> {
          // A later version's variable, which Redis would skip too.
        }
      }
    }
  }

  private SlotSet ranges(String text) {
    return SlotSet.of(Stream.of(text.split(",", -1)).map(this::range).toList());
  }

  private <T> T parsed(Function<String, T> parser, String text, String what) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw fault("invalid " + what);
    }
  }

  private void node(List<String> fields) {
    require(fields.size() >= FIXED_FIELDS, "expected at least " + FIXED_FIELDS + " fields");
    String id = nodeId(fields.get(0));
    require(described.add(id), "node " + id + " is listed twice");
    List<String> flags = List.of(lowerCase(fields.get(2)).split(",", -1));
    require(FLAGS.containsAll(flags), "unknown flag");
    boolean myself = flags.contains("myself");
    require(!(myself && foundMyself), "a second node is flagged myself");
    foundMyself |= myself;
    String primaryId = fields.get(3).equals("-") ? null : nodeId(fields.get(3));
    require(!id.equals(primaryId), "a node cannot replicate itself");
    boolean replica = flags.contains("slave") || primaryId != null;
    require(!(myself && replica && primaryId == null), "this node is a replica of no primary");
    long configEpoch = number(fields.get(6));
    currentEpoch = Math.max(currentEpoch, configEpoch);
    SlotSet slots = slots(fields.subList(FIXED_FIELDS, fields.size()));
    require(!replica || slots.isEmpty(), "a replica cannot own slots");
    nodes.add(
        myself ? 0 : nodes.size(),
        new NodeInfo(
            id,
            address(fields.get(1)),
            replica,
            primaryId,
            configEpoch,
            slots,
            health(flags),
            flags.contains("handshake"),
            flags.contains("nofailover"),
            /* slotwise= */ false,
            /* synced= */ false,
            fields.get(7).equalsIgnoreCase("connected"),
            /* replicationOffset= */ 0,
            number(fields.get(4)),
            number(fields.get(5))));
  }

  private static Health health(List<String> flags) {
    if (flags.contains("fail")) {
      return Health.FAILED;
    }
    return flags.contains("fail?") ? Health.SUSPECTED : Health.REACHABLE;
  }

  private NodeAddress address(String field) {
    Matcher parts = ADDRESS.matcher(field);
    require(parts.matches(), "expected an address like ip:port@busport");
    NodeAddress address =
        new NodeAddress(
            parts.group(1),
            Integer.parseInt(parts.group(2)),
            Integer.parseInt(parts.group(3)),
            Objects.requireNonNullElse(parts.group(4), ""));
    require(
        NodeAddress.fitsIpField(address.ip())
            && NodeAddress.isHostname(address.hostname())
            && Math.max(address.port(), address.busPort()) <= HostAndPort.MAX_PORT,
        "invalid address");
    return address;
  }

  private SlotSet slots(List<String> fields) {
    List<SlotRange> ranges = new ArrayList<>();
    for (String field : fields) {
      Matcher mark = OPEN_SLOT.matcher(field);
      if (mark.matches()) {
        Map<Integer, String> states = mark.group(2).equals(">") ? migrating : importing;
        states.put(slot(mark.group(1)), nodeId(mark.group(3)));
      } else {
        ranges.add(range(field));
      }
    }
    SlotSet slots = SlotSet.of(ranges);
    require(!slots.intersects(assigned), "a slot belongs to two nodes");
    assigned = assigned.union(slots);
    return slots;
  }

  private SlotRange range(String field) {
    int dash = field.indexOf('-');
    int first = slot(dash < 0 ? field : field.substring(0, dash));
    int last = slot(field.substring(dash + 1));
    require(first <= last, "a slot range runs backwards");
    return new SlotRange(first, last);
  }

  private int slot(String field) {
    long slot = number(field);
    require(slot < SlotSet.SLOT_COUNT, "slot out of range");
    return (int) slot;
  }

  private long number(String field) {
    try {
      long number = Long.parseLong(field);
      require(number >= 0, "a number is negative");
      return number;
    } catch (NumberFormatException e) {
      throw fault("expected a number");
    }
  }

  private String nodeId(String field) {
    String id = lowerCase(field);
    require(NodeIds.isValid(id), "invalid node id");
    firstMentions.putIfAbsent(id, lineNumber);
    return id;
  }

  private ClusterView finish() {
    require(foundMyself, "no node is flagged myself");
    firstMentions.forEach(
        (id, mentionedAt) -> {
          lineNumber = mentionedAt;
          require(described.contains(id), "node " + id + " has no line of its own");
        });
    return new ClusterView(
        List.copyOf(nodes),
        currentEpoch,
        lastVoteEpoch,
        Map.copyOf(migrating),
        Map.copyOf(importing),
        withheld,
        ledger,
        shard,
        new Caveats(unclaimed, hearsay, open, votes),
        /* up= */ false,
        /* yielding= */ false);
  }

  private static String lowerCase(String text) {
    return text.toLowerCase(Locale.ROOT);
  }

  private void require(boolean condition, String reason) {
    if (!condition) {
      throw fault(reason);
    }
  }

  private IllegalArgumentException fault(String reason) {
    return new IllegalArgumentException("line " + lineNumber + ": " + reason);
  }
}
