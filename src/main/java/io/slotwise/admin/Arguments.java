package io.slotwise.admin;

import static io.slotwise.admin.AdminException.invalid;
import static io.slotwise.admin.AdminException.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.slotwise.admin.AdminCommand.Parameter;
import io.slotwise.slot.SlotSet;
import io.vertx.core.json.DecodeException;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonObject;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The fields of a request, checked against its command's parameters. */
final class Arguments {
  /** Room for every second slot, written out. */
  static final int MAX_BYTES = 128 * 1024;

  private static final String BYTE_ORDER_MARK = "\uFEFF";

  private final JsonObject fields;

  private Arguments(JsonObject fields) {
    this.fields = fields;
  }

  /** An unknown field is refused: a misspelt {@code dryRun} must not start anything. */
  static Arguments parse(AdminCommand command, String json) {
    JsonObject fields = decode(json);
    List<String> known = command.parameters().stream().map(Parameter::name).toList();
    for (String name : fields.fieldNames()) {
      if (!known.contains(name)) {
        throw invalid("unknown field " + quote(name) + "; " + command.name() + " takes " + known);
      }
    }
    command.parameters().forEach(parameter -> check(parameter, fields));
    return new Arguments(fields);
  }

  private static JsonObject decode(String json) {
    if (json.length() > MAX_BYTES || json.getBytes(UTF_8).length > MAX_BYTES) {
      throw invalid("a request may have at most " + MAX_BYTES + " bytes");
    }
    String text = json.startsWith(BYTE_ORDER_MARK) ? json.substring(1) : json;
    try {
      if (Json.decodeValue(text.isBlank() ? "{}" : text) instanceof JsonObject object) {
        return object;
      }
      throw invalid("the request must be a JSON object");
    } catch (DecodeException e) {
      throw invalid("the request is not valid JSON");
    }
  }

  private static void check(Parameter parameter, JsonObject fields) {
    String name = parameter.name();
    if (!fields.containsKey(name)) {
      if (parameter.required()) {
        throw invalid("the field '" + name + "' is missing");
      }
    } else if (!parameter.type().isInstance(fields.getValue(name))) {
      String expected = parameter.type() == Boolean.class ? "true or false" : "a string";
      throw invalid("the field '" + name + "' must be " + expected);
    }
  }

  String text(String name) {
    return fields.getString(name);
  }

  boolean flag(String name) {
    return fields.getBoolean(name, false);
  }

  SlotSet slots(String name) {
    try {
      return SlotSet.parse(text(name).strip().replaceAll("[,\\s]+", ","));
    } catch (IllegalArgumentException e) {
      throw invalid(
          "slots must be ranges within 0-16383, such as 0-99,512, not " + quote(text(name)));
    }
  }

  /** One of an enum's constants, in any letter case. */
  <E extends Enum<E>> E choice(String name, E fallback) {
    String word = fields.getString(name, fallback.name());
    E[] all = fallback.getDeclaringClass().getEnumConstants();
    return Arrays.stream(all)
        .filter(constant -> constant.name().equalsIgnoreCase(word))
        .findFirst()
        .orElseThrow(
            () ->
                invalid(
                    "the field '%s' must be one of %s, not %s"
                        .formatted(
                            name, Arrays.toString(all).toLowerCase(Locale.ROOT), quote(word))));
  }
}
