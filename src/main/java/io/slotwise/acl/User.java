package io.slotwise.acl;

import io.slotwise.command.Command;
import io.slotwise.command.CommandTable;
import io.slotwise.command.KeyPositions;
import io.slotwise.resp.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One user's passwords and rights at one moment. Immutable: {@link #with} edits a copy, so a list
 * of rules takes effect whole or not at all, and checks need no lock.
 */
final class User {
  private static final int MAX_DESCRIPTION_BYTES = 1 << 20;

  private final String name;
  private final Passwords passwords;

  /** The user's own rules first, then those given in parentheses. */
  private final List<Selector> selectors;

  private boolean enabled;
  private boolean unrestricted;

  /** Redis's choice of how closely to check payloads. It is only kept: here all are checked. */
  private @Nullable String payloadFlag;

  private User(String name, Passwords passwords, List<Selector> selectors) {
    this.name = name;
    this.passwords = passwords;
    this.selectors = new ArrayList<>(selectors);
  }

  /** A user who cannot log in, and may do nothing. */
  static User blank(String name, boolean allChannels) {
    if (name.isEmpty() || !Rules.isOneWord(name)) {
      throw new RuleException("", "Usernames can't contain spaces or null characters");
    }
    return new User(name, new Passwords(), List.of(Selector.blank(allChannels)));
  }

  /**
   * This user after some more rules.
   *
   * @param allChannels whether a new selector, or a reset user, starts with every channel
   * @throws RuleException at the first that is wrong
   */
  User with(List<String> words, CommandTable table, boolean allChannels) {
    User next = new User(name, passwords.copy(), selectors);
    next.selectors.set(0, root().copy());
    next.enabled = enabled;
    next.payloadFlag = payloadFlag;
    Rules.joinSelectors(words).stream()
        .filter(rule -> !rule.isEmpty())
        .forEach(rule -> next.apply(rule, table, allChannels));
    if (next.line().length() > MAX_DESCRIPTION_BYTES) {
      throw new RuleException(
          "", "The user's rules would exceed the limit of " + MAX_DESCRIPTION_BYTES + " bytes");
    }
    next.unrestricted = next.root().allowsEverything();
    return next;
  }

  String name() {
    return name;
  }

  boolean isEnabled() {
    return enabled;
  }

  boolean isUnrestricted() {
    return unrestricted;
  }

  Passwords passwords() {
    return passwords;
  }

  Selector root() {
    return selectors.get(0);
  }

  List<Selector> furtherSelectors() {
    return selectors.subList(1, selectors.size());
  }

  @Nullable Denial check(Command command, Request request, KeyPositions keys) {
    Denial closest = Denial.COMMAND;
    for (int i = 0; i < selectors.size(); i++) {
      Denial denial = selectors.get(i).check(command, request, keys);
      if (denial == null) {
        return null;
      }
      closest = denial.gotFurtherThan(closest) ? denial : closest;
    }
    return closest;
  }

  @Nullable Denial check(Command command, Request request) {
    KeyPositions keys = new KeyPositions();
    command.findKeys(request, keys);
    return check(command, request, keys);
  }

  boolean anySelector(Predicate<Selector> condition) {
    return selectors.stream().anyMatch(condition);
  }

  List<String> flags() {
    return Stream.of(enabled ? "on" : "off", passwords.anyWillDo() ? "nopass" : null, payloadFlag)
        .filter(Objects::nonNull)
        .toList();
  }

  /** The name, then the rules that give this user. */
  List<String> words() {
    List<String> words = new ArrayList<>(List.of(name));
    words.addAll(flags());
    passwords.hashes().forEach(hash -> words.add("#" + hash));
    words.addAll(root().rules());
    furtherSelectors().forEach(each -> words.add("(" + String.join(" ", each.rules()) + ")"));
    return words;
  }

  /** As in {@code ACL LIST} and the ACL file. */
  String line() {
    return "user " + String.join(" ", words());
  }

  private void apply(String rule, CommandTable table, boolean allChannels) {
    String keyword = Rules.lowerCase(rule);
    switch (keyword) {
      case "on", "off" -> enabled = keyword.equals("on");
      case "nopass", "resetpass" -> passwords.reset(keyword.equals("nopass"));
      case "sanitize-payload", "skip-sanitize-payload" -> payloadFlag = keyword;
      case "clearselectors" -> furtherSelectors().clear();
      case "reset" -> {
        enabled = false;
        passwords.reset(false);
        payloadFlag = "sanitize-payload";
        selectors.clear();
        selectors.add(Selector.blank(allChannels));
      }
      default -> {
        switch (rule.charAt(0)) {
          case '>', '#' -> passwords.add(rule);
          case '<', '!' -> passwords.remove(rule);
          case '(' -> selectors.add(parseSelector(rule, table, allChannels));
          default -> root().apply(rule, table);
        }
      }
    }
  }

  private static Selector parseSelector(String text, CommandTable table, boolean allChannels) {
    if (Rules.isOpenSelector(text)) {
      throw new RuleException(text, "Unmatched parenthesis in selector definition");
    }
    Selector selector = Selector.blank(allChannels);
    try {
      for (String rule : Rules.split(text.substring(1, text.length() - 1))) {
        // Read back from a file, such a rule would end the selector early.
        if (rule.endsWith(")")) {
          throw RuleException.syntax(rule);
        }
        selector.apply(rule, table);
      }
    } catch (RuleException e) {
      throw e.within(text);
    }
    return selector;
  }
}
