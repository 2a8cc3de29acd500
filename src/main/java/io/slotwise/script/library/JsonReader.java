package io.slotwise.script.library;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.slotwise.script.lua.Budget;
import io.slotwise.script.lua.LuaError;
import io.slotwise.script.lua.NumberText;
import io.slotwise.script.lua.Table;
import io.slotwise.script.lua.Userdata;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Turns JSON into Lua values. No JSON library serves here, since scripts rely on cjson's leniency,
 * its messages, and its keeping of bytes that are not UTF-8.
 */
final class JsonReader {
  /** The letters after a backslash, and at the same places the characters that they stand for. */
  static final String ESCAPES = "\"\\/bfnrt";

  static final String ESCAPED = "\"\\/\b\f\n\r\t";
  private static final Pattern STRICT_NUMBER =
      Pattern.compile("-?(0(?![\\dxX])|[1-9]\\d*+)(\\.\\d*+)?([eE][+-]?\\d++)?");
  private static final Pattern ANY_NUMBER =
      Pattern.compile(
          "(?i)[+-]?(0x[\\da-f]++|(\\d++\\.?\\d*+|(?<=[+-])\\.\\d++)(e[+-]?\\d++)?|inf(inity)?|nan)");

  /** Named as cjson names them in its messages. */
  private enum Token {
    T_OBJ_BEGIN,
    T_OBJ_END,
    T_ARR_BEGIN,
    T_ARR_END,
    T_COLON,
    T_COMMA,
    T_STRING,
    T_NUMBER,
    T_BOOLEAN,
    T_NULL,
    T_END,
    ERROR
  }

  private final String text;
  private final Budget budget;
  private final Matcher numbers;
  private final int maxDepth;
  private int at;
  private int tokenAt;
  private Token token = Token.T_END;

  /** The token's value, or what is wrong with it. */
  private Object value = "";

  JsonReader(String text, JsonLibrary.Settings settings, Budget budget) {
    this.text = text;
    this.budget = budget;
    numbers = (settings.isOn("decode_invalid_numbers") ? ANY_NUMBER : STRICT_NUMBER).matcher(text);
    maxDepth = Math.min(settings.number("decode_max_depth"), JsonLibrary.MAX_DEPTH);
  }

  Object decode() {
    if (text.length() >= 2 && (text.charAt(0) == 0 || text.charAt(1) == 0)) {
      throw LuaError.because("JSON parser does not support UTF-16 or UTF-32");
    }
    advance();
    Object result = readValue(1);
    expect(advance() == Token.T_END, "the end");
    return result;
  }

  private Object readValue(int depth) {
    budget.allocate(Table.FIELD_BYTES);
    budget.descend(depth);
    return switch (token) {
      case T_STRING, T_NUMBER, T_BOOLEAN, T_NULL -> value;
      case T_OBJ_BEGIN -> readTable(Token.T_OBJ_END, depth);
      case T_ARR_BEGIN -> readTable(Token.T_ARR_END, depth);
      default -> throw unexpected("value");
    };
  }

  private Table readTable(Token closer, int depth) {
    if (depth > maxDepth) {
      throw LuaError.because(
          "Found too many nested data structures (%d) at character %d".formatted(depth, at));
    }
    boolean object = closer == Token.T_OBJ_END;
    Table table = new Table();
    boolean more = advance() != closer;
    for (int index = 1; more; index++) {
      table.put(object ? readKey() : (double) index, readValue(depth + 1));
      more = advance() != closer;
      if (more) {
        expect(token == Token.T_COMMA, object ? "comma or object end" : "comma or array end");
        advance();
      }
    }
    return table;
  }

  private Object readKey() {
    expect(token == Token.T_STRING, "object key string");
    Object key = value;
    expect(advance() == Token.T_COLON, "colon");
    advance();
    return key;
  }

  private Token advance() {
    while (" \t\r\n".indexOf(peek()) >= 0) {
      at++;
    }
    tokenAt = at;
    token =
        switch (peek()) {
          case '\0' -> Token.T_END;
          case '{' -> word("{", Token.T_OBJ_BEGIN, "");
          case '}' -> word("}", Token.T_OBJ_END, "");
          case '[' -> word("[", Token.T_ARR_BEGIN, "");
          case ']' -> word("]", Token.T_ARR_END, "");
          case ':' -> word(":", Token.T_COLON, "");
          case ',' -> word(",", Token.T_COMMA, "");
          case 't' -> word("true", Token.T_BOOLEAN, true);
          case 'f' -> word("false", Token.T_BOOLEAN, false);
          case '"' -> scanString();
          default ->
              text.startsWith("null", at)
                  ? word("null", Token.T_NULL, Userdata.NULL)
                  : scanNumber();
        };
    return token;
  }

  private Token word(String spelling, Token kind, Object meaning) {
    if (!text.startsWith(spelling, at)) {
      return error("invalid token");
    }
    at += spelling.length();
    value = meaning;
    return kind;
  }

  private Token scanNumber() {
    Double number =
        numbers.region(at, text.length()).lookingAt() ? NumberText.parse(numbers.group()) : null;
    if (number == null) {
      return error(peek() == '-' || Character.isDigit(peek()) ? "invalid number" : "invalid token");
    }
    at = numbers.end();
    value = number;
    return Token.T_NUMBER;
  }

  private Token scanString() {
    StringBuilder out = new StringBuilder();
    for (at++; peek() != '"'; ) {
      char c = peek();
      int escape = c == '\\' && at + 1 < text.length() ? ESCAPES.indexOf(text.charAt(at + 1)) : -1;
      if (c == 0) {
        return error("unexpected end of string");
      } else if (c != '\\' || escape >= 0) {
        out.append(escape < 0 ? c : ESCAPED.charAt(escape));
        at += escape < 0 ? 1 : 2;
      } else if (!text.startsWith("\\u", at)) {
        return error("invalid escape code");
      } else if (!scanCodePoint(out)) {
        return error("invalid unicode escape code");
      }
    }
    at++;
    budget.allocate(out.length());
    value = out.toString();
    return Token.T_STRING;
  }

  private boolean scanCodePoint(StringBuilder out) {
    int first = codeUnitAt(at);
    boolean pair = first >= 0 && Character.isSurrogate((char) first);
    int second = pair ? codeUnitAt(at + 6) : 0;
    if (first < 0 || (pair && !Character.isSurrogatePair((char) first, (char) second))) {
      return false;
    }
    int codePoint = pair ? Character.toCodePoint((char) first, (char) second) : first;
    out.append(new String(Character.toString(codePoint).getBytes(UTF_8), ISO_8859_1));
    at += pair ? 12 : 6;
    return true;
  }

  private int codeUnitAt(int index) {
    boolean valid =
        text.startsWith("\\u", index)
            && index + 6 <= text.length()
            && text.substring(index + 2, index + 6).chars().allMatch(HexFormat::isHexDigit);
    return valid ? HexFormat.fromHexDigits(text, index + 2, index + 6) : -1;
  }

  private char peek() {
    return at < text.length() ? text.charAt(at) : '\0';
  }

  private Token error(String problem) {
    tokenAt = at;
    value = problem;
    return Token.ERROR;
  }

  private void expect(boolean found, String wanted) {
    if (!found) {
      throw unexpected(wanted);
    }
  }

  private LuaError unexpected(String wanted) {
    return LuaError.because(
        "Expected %s but found %s at character %d"
            .formatted(wanted, token == Token.ERROR ? value : token, tokenAt + 1));
  }
}
