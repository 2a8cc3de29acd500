package io.slotwise.log;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The history that a copy of the data belongs to: the stream that it follows, and the streams from
 * which that one branched off. A branch begins wherever a node starts to write as a primary.
 *
 * <pre>
 * text: version;shard (hex);id:term:start offset;...      the latest branch first
 * </pre>
 *
 * @param shardId zero outside a cluster, and for a stream whose primary names none
 */
public record Lineage(long shardId, List<Branch> branches) {
  /** The id of a branch that nobody may resume. */
  public static final String NO_ID = "0".repeat(40);

  private static final String VERSION = "1";

  /** Keeps the text within the 1024 bytes that Redis reads of an annotation. */
  private static final int MAX_BRANCHES = 8;

  private static final Pattern BRANCH = Pattern.compile("(\\w{40}):(\\d{1,19}):(\\d{1,18})");

  /**
   * One primary's part of a history.
   *
   * @param id Redis's replication id
   * @param term orders the branches of one shard; zero if unknown
   */
  public record Branch(String id, long term, long startOffset) {}

  /** A stream of which only the id is known. */
  public static Lineage of(String id) {
    return new Lineage(0, List.of(new Branch(id, 0, 0)));
  }

  public Branch latest() {
    return branches.get(0);
  }

  /** The term of the last byte before an offset. A branch counts only once it has content. */
  public long termAt(long offset) {
    for (Branch branch : branches) {
      if (branch.startOffset() < offset) {
        return branch.term();
      }
    }
    return 0;
  }

  /** Whether a point of the given stream is a point of this history too. */
  public boolean contains(String id, long offset) {
    long endOffset = Long.MAX_VALUE;
    for (Branch branch : branches) {
      if (branch.id().equalsIgnoreCase(id) && !id.equals(NO_ID)) {
        return offset <= endOffset;
      }
      endOffset = branch.startOffset();
    }
    return false;
  }

  /** The id under which another history knows a point of this one, if it has that point. */
  public Optional<String> commonId(Lineage other, long offset) {
    return branches.stream()
        .map(Branch::id)
        .filter(id -> contains(id, offset) && other.contains(id, offset))
        .findFirst();
  }

  /** Goes on in a new branch. Terms of another shard mean nothing in this one. */
  public Lineage branchOff(long newShardId, Branch next) {
    List<Branch> all = new ArrayList<>(List.of(next));
    for (Branch old : branches) {
      long term = newShardId == shardId ? old.term() : 0;
      all.add(new Branch(old.id(), term, Math.min(old.startOffset(), next.startOffset())));
    }
    if (all.size() > MAX_BRANCHES) {
      // The oldest stays if it is the only one with content, since it has the data's term.
      boolean othersEmpty = all.get(MAX_BRANCHES - 1).startOffset() == next.startOffset();
      all.remove(othersEmpty ? MAX_BRANCHES - 1 : MAX_BRANCHES);
    }
    return new Lineage(newShardId, List.copyOf(all));
  }

  public Lineage withoutLatest() {
    return new Lineage(shardId, branches.subList(1, branches.size()));
  }

  /** The same terms under a new id, for data that no earlier id describes exactly. */
  public Lineage renamed(String id, long offset) {
    return new Lineage(
        shardId,
        List.of(new Branch(id, latest().term(), offset), new Branch(NO_ID, termAt(offset), 0)));
  }

  /** Reads {@link #toString}. Null for anything else, such as a later release's version. */
  public static @Nullable Lineage parse(String text) {
    List<String> fields = List.of(text.split(";", MAX_BRANCHES + 2));
    if (fields.size() < 3 || !fields.get(0).equals(VERSION)) {
      return null;
    }
    try {
      return new Lineage(
          Long.parseUnsignedLong(fields.get(1), 16),
          fields.stream().skip(2).map(Lineage::parseBranch).toList());
    } catch (IllegalArgumentException malformed) {
      return null;
    }
  }

  private static Branch parseBranch(String text) {
    Matcher parts = BRANCH.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("not a branch");
    }
    return new Branch(
        parts.group(1), Long.parseLong(parts.group(2)), Long.parseLong(parts.group(3)));
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(";").add(VERSION).add(Long.toHexString(shardId));
    branches.forEach(each -> text.add(each.id() + ":" + each.term() + ":" + each.startOffset()));
    return text.toString();
  }
}
