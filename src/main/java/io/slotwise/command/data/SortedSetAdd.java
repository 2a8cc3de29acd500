package io.slotwise.command.data;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.store.SortedSetValue;

/** One {@code ZADD}, {@code ZINCRBY} or {@code GEOADD}: its conditions, and what it has done. */
final class SortedSetAdd {
  private boolean onlyNew;
  private boolean onlyExisting;
  private boolean onlyGreater;
  private boolean onlyLess;
  private boolean countsUpdates;
  private boolean increments;
  private int added;
  private int updated;

  static void zadd(Call call, boolean increments) {
    SortedSetAdd add = new SortedSetAdd();
    add.increments = increments;
    int first = 2;
    while (first < call.argc() && add.takeOption(call.arg(first))) {
      first++;
    }
    add.check(call.argc() - first);
    // Every score is checked before anything changes, and the first, often the only one, is kept.
    double score = call.doubleArg(first);
    for (int i = first + 2; i < call.argc(); i += 2) {
      call.doubleArg(i);
    }
    Key key = call.key(1);
    SortedSetValue set = key.writeOrCreate(SortedSetValue.class, SortedSetValue::new);
    call.lookAhead(set, first + 1, 2);
    for (int i = first; i < call.argc(); i += 2) {
      score = add.apply(call, set, call.arg(i + 1), i == first ? score : call.doubleArg(i));
    }
    add.announce(key);
    if (add.increments) {
      SortedSets.writeScore(call.reply(), score);
    } else {
      call.reply().integer(add.count());
    }
  }

  /** Takes {@code NX}, {@code XX} or {@code CH}; returns false for any other word. */
  boolean takeBasicOption(Slice word) {
    if (word.is("nx")) {
      onlyNew = true;
    } else if (word.is("xx")) {
      onlyExisting = true;
    } else if (word.is("ch")) {
      countsUpdates = true;
    } else {
      return false;
    }
    return true;
  }

  boolean isContradictory() {
    return onlyNew && onlyExisting;
  }

  /** Returns the member's new score, or NaN if a condition kept it from being set. */
  double apply(Call call, SortedSetValue set, Slice member, double given) {
    double old = set.score(member);
    if (Double.isNaN(old) ? onlyExisting : onlyNew) {
      return Double.NaN;
    }
    if (Double.isNaN(old)) {
      set.add(member, given, SortedSets.limits(call));
      added++;
      return given;
    }
    double score = increments ? old + given : given;
    if (Double.isNaN(score)) {
      throw CommandException.error("resulting score is not a number (NaN)");
    }
    if ((onlyGreater && score <= old) || (onlyLess && score >= old)) {
      return Double.NaN;
    }
    if (score != old) {
      set.rescore(member, old, score);
      updated++;
    }
    return score;
  }

  void announce(Key key) {
    if (added + updated > 0) {
      key.changed(EventClass.ZSET, increments ? "zincr" : "zadd");
    }
  }

  int count() {
    return countsUpdates ? added + updated : added;
  }

  private boolean takeOption(Slice word) {
    if (word.is("gt")) {
      onlyGreater = true;
    } else if (word.is("lt")) {
      onlyLess = true;
    } else if (word.is("incr")) {
      increments = true;
    } else {
      return takeBasicOption(word);
    }
    return true;
  }

  private void check(int pairArguments) {
    if (pairArguments == 0 || pairArguments % 2 != 0) {
      throw CommandException.syntax();
    }
    if (isContradictory()) {
      throw CommandException.error("XX and NX options at the same time are not compatible");
    }
    if ((onlyGreater && onlyLess) || (onlyNew && (onlyGreater || onlyLess))) {
      throw CommandException.error("GT, LT, and/or NX options at the same time are not compatible");
    }
    if (increments && pairArguments > 2) {
      throw CommandException.error("INCR option supports a single increment-element pair");
    }
  }
}
