package io.slotwise.pubsub;

import static io.slotwise.command.CommandException.refuseIf;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What {@code CLIENT TRACKING} asks for.
 *
 * @param redirectId the client that gets the invalidations, or 0 for the asking one
 */
record TrackingOptions(
    long redirectId,
    boolean broadcast,
    boolean optIn,
    boolean optOut,
    boolean noLoop,
    List<Slice> prefixes) {

  static TrackingOptions parse(Call call) {
    long redirectId = 0;
    Set<String> words = new HashSet<>();
    List<Slice> prefixes = new ArrayList<>();
    for (int i = 3; i < call.argc(); i++) {
      String word = call.arg(i).keyword();
      switch (word) {
        case "bcast", "optin", "optout", "noloop" -> words.add(word);
        case "prefix" -> prefixes.add(call.requiredArg(++i).copy());
        case "redirect" -> {
          refuseIf(
              redirectId != 0 && i + 1 < call.argc(),
              "A client can only redirect to a single other client");
          redirectId = call.longArg(++i);
          refuseIf(
              call.engine().clients().withId(redirectId) == null,
              "The client ID you want redirect to does not exist");
        }
        default -> throw CommandException.syntax();
      }
    }
    return new TrackingOptions(
        redirectId,
        words.contains("bcast"),
        words.contains("optin"),
        words.contains("optout"),
        words.contains("noloop"),
        prefixes);
  }

  /** Checks these options, and returns them with the prefixes of those in force added. */
  TrackingOptions after(@Nullable TrackingOptions current) {
    String restart =
        " before disabling tracking for this client, and then re-enabling it with a different mode.";
    refuseIf(!broadcast && !prefixes.isEmpty(), "PREFIX option requires BCAST mode to be enabled");
    refuseIf(
        current != null && current.broadcast != broadcast,
        "You can't switch BCAST mode on/off" + restart);
    refuseIf(broadcast && (optIn || optOut), "OPTIN and OPTOUT are not compatible with BCAST");
    refuseIf(optIn && optOut, "You can't specify both OPTIN mode and OPTOUT mode");
    refuseIf(
        current != null && ((optIn && current.optOut) || (optOut && current.optIn)),
        "You can't switch OPTIN/OPTOUT mode" + restart);
    List<Slice> existing = current == null ? List.of() : current.prefixes;
    for (int i = 0; i < prefixes.size(); i++) {
      refuseOverlap(prefixes.get(i), existing, "an existing");
      refuseOverlap(prefixes.get(i), prefixes.subList(i + 1, prefixes.size()), "another provided");
    }
    Set<Slice> all = new TreeSet<>(existing);
    all.addAll(broadcast && prefixes.isEmpty() ? List.of(new Slice()) : prefixes);
    return new TrackingOptions(redirectId, broadcast, optIn, optOut, noLoop, List.copyOf(all));
  }

  static boolean startsWith(Slice text, Slice prefix) {
    return text.length() >= prefix.length()
        && prefix.matches(text.array(), text.offset(), prefix.length());
  }

  private static void refuseOverlap(Slice prefix, List<Slice> others, String which) {
    for (Slice other : others) {
      if (startsWith(prefix, other) || startsWith(other, prefix)) {
        throw CommandException.error(
            "Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap."
                .formatted(prefix.latin1(), which, other.latin1()));
      }
    }
  }
}
