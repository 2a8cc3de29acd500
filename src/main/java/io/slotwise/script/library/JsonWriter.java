package io.slotwise.script.library;

import static io.slotwise.script.lua.Nil.NIL;

import io.slotwise.script.lua.Budget;
import io.slotwise.script.lua.LuaError;
import io.slotwise.script.lua.NumberText;
import io.slotwise.script.lua.Table;
import io.slotwise.script.lua.Userdata;
import io.slotwise.script.lua.Values;
import java.util.HexFormat;
import java.util.List;

/** Turns a Lua value into JSON. Bytes beyond ASCII pass as they are. */
final class JsonWriter {
  private static final int BYTES_PER_VALUE = 8;

  private final JsonLibrary.Settings settings;
  private final Budget budget;
  private final StringBuilder out = new StringBuilder();

  JsonWriter(JsonLibrary.Settings settings, Budget budget) {
    this.settings = settings;
    this.budget = budget;
  }

  String encode(Object value) {
    write(value, 1);
    return out.toString();
  }

  private void write(Object value, int depth) {
    budget.allocate(BYTES_PER_VALUE);
    budget.descend(depth);
    if (value instanceof String text) {
      writeString(text);
    } else if (value instanceof Double number) {
      writeNumber(number);
    } else if (value instanceof Table table) {
      writeTable(table, depth);
    } else if (value instanceof Boolean) {
      out.append(value);
    } else if (value == NIL || value == Userdata.NULL) {
      out.append("null");
    } else {
      throw refusal(value, "type not supported");
    }
  }

  private void writeTable(Table table, int depth) {
    if (depth > Math.min(settings.number("encode_max_depth"), JsonLibrary.MAX_DEPTH)) {
      throw LuaError.because("Cannot serialise, excessive nesting (" + depth + ")");
    }
    List<Object> keys = table.keys();
    int length = arrayLength(table, keys);
    out.append(length > 0 ? '[' : '{');
    for (int i = 0; i < Math.max(length, keys.size()); i++) {
      out.append(i == 0 ? "" : ",");
      if (length == 0) {
        writeKey(keys.get(i));
      }
      write(length > 0 ? table.item(i + 1) : table.get(keys.get(i)), depth + 1);
    }
    out.append(length > 0 ? ']' : '}');
  }

  /** Zero for a table that is to be an object. */
  private int arrayLength(Table table, List<Object> keys) {
    int length = 0;
    for (Object key : keys) {
      if (!(key instanceof Double index && index >= 1 && index == Math.floor(index))) {
        return 0;
      }
      length = Math.max(length, index.intValue());
    }
    long ratio = settings.number("sparse_ratio");
    if (ratio == 0 || length <= keys.size() * ratio || length <= settings.number("sparse_safe")) {
      return length;
    } else if (!settings.isOn("encode_sparse_array")) {
      throw refusal(table, "excessively sparse array");
    }
    return 0;
  }

  private void writeKey(Object key) {
    if (key instanceof String text) {
      writeString(text);
    } else if (key instanceof Double number) {
      out.append('"');
      writeNumber(number);
      out.append('"');
    } else {
      throw refusal(key, "table key must be a number or string");
    }
    out.append(':');
  }

  private void writeNumber(double number) {
    int precision = settings.number("encode_number_precision");
    if (Double.isFinite(number)) {
      out.append(NumberText.signed(number, precision));
    } else if (!settings.isOn("encode_invalid_numbers")) {
      throw refusal(number, "must not be NaN or Inf");
    } else if (settings.get("encode_invalid_numbers").equals("null")) {
      out.append("null");
    } else {
      out.append(Double.isNaN(number) ? "nan" : NumberText.of(number));
    }
  }

  private void writeString(String text) {
    budget.allocate(text.length());
    out.append('"');
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      int escape = c > '\\' ? -1 : JsonReader.ESCAPED.indexOf(c);
      if (escape >= 0) {
        out.append('\\').append(JsonReader.ESCAPES.charAt(escape));
      } else if (c < ' ' || c == 0x7f) {
        budget.append(out, "\\u" + HexFormat.of().toHexDigits(c));
      } else {
        out.append(c);
      }
    }
    out.append('"');
  }

  private static LuaError refusal(Object value, String reason) {
    return LuaError.because("Cannot serialise " + Values.typeName(value) + ": " + reason);
  }
}
