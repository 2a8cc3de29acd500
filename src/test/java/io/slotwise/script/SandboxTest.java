package io.slotwise.script;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.RdbOpcode;
import io.slotwise.rdb.RdbOutput;
import io.slotwise.rdb.RdbVersion;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What scripts cannot reach, and the limits at which they are stopped. */
class SandboxTest {
  private static final int LZF_STRING = 0xc3;

  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestNode.started("script-max-memory 4mb", "busy-reply-threshold 0");
  }

  @Test
  void theGlobalsAreExactlyThese() {
    assertThat(
            eval(
                "local t = {} for k in pairs(_G) do t[#t + 1] = k end table.sort(t) return table.concat(t, ' ')"))
        .isEqualTo(
            "_G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getfenv"
                + " getmetatable ipairs load loadstring math newproxy next pairs pcall rawequal"
                + " rawget rawset redis select setfenv setmetatable string struct table tonumber"
                + " tostring type unpack xpcall");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "getmetatable('').__index = {}",
        "getmetatable('').__index.rep = nil",
        "getfenv(0).x = 1",
        "getfenv(type).type = 1",
        "table.insert(redis, 1)",
        "setmetatable(cjson, {})",
        "rawset(getmetatable(_G), '__index', nil)"
      })
  void nothingThatScriptsShareCanBeChanged(String script) {
    assertThat(eval(script)).asString().contains("Attempt to modify a readonly table");
  }

  @Test
  void environmentsAndSettingsEndWithTheirScript() {
    String script =
        """
        local before = cjson.encode(1/3)
        cjson.encode_number_precision(2)
        local function f() return x end
        setfenv(f, {x = 5})
        setfenv(1, {y = 2})
        z = 3
        return {before, f(), y + z}
        """;
    for (int run = 0; run < 2; run++) {
      assertThat(eval(script)).isEqualTo(List.of("0.33333333333333", 5L, 5L));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'\\27Lua\\81\\0\\1\\4\\8\\4\\8\\0'",
        "'\\27Lua\\82\\0'",
        "string.dump(function() end)"
      })
  void compiledCodeDoesNotLoad(String code) {
    assertThat(eval("return loadstring(" + code + ")()"))
        .asString()
        .contains("attempt to call a nil value");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "string.rep('x', 2^31)",
        "local s = 'x' while true do s = s .. s end",
        "local t = {} for i = 1, 1e9 do t[i] = i end",
        "local t while true do t = {t} end",
        "local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(1e5) .. i end",
        "local f while true do local g = f f = function() return g end end",
        "local c while true do local d = c c = coroutine.wrap(function() return d end) end",
        "local t = {} for i = 1, 1e9 do t[i] = (('x'):rep(1e5) .. i):gmatch('x') end",
        "local t = {} for i = 1, 1e9 do t[i] = loadstring('return \"' .. ('x'):rep(1e4) .. i .. '\"', '=') end",
        "local t = {} for i = 1, 60 do t = {t, t} end return t",
        "local t = {} for i = 1, 60 do t = {t, t} end cjson.encode(t)",
        "local t = {} for i = 1, 100 do t[i] = t end cmsgpack.pack(t)",
        "local s = ('x'):rep(1e5) s:gsub('.', s)",
        "local s = ('x'):rep(1e5) s:gsub('.', function() return s end)",
        "local s = (' '):rep(1e5) load(function() return s end)",
        "local s, t = ('x'):rep(1e5), {} for i = 1, 1e3 do t[i] = s end table.concat(t)",
        "local function f(...) local t = {...} return f(...) + #t end f(unpack({}, 1, 7000))",
        "while true do pcall(string.rep, 'x', 2^30) end"
      })
  void tooMuchMemoryEndsTheScript(String script) {
    assertThat(eval(script))
        .asString()
        .startsWith("-ERR Script needs more memory than script-max-memory");
  }

  @Test
  void garbageDoesNotCountAgainstTheLimit() {
    assertThat(eval("local s for i = 1, 400 do s = ('x'):rep(1e5) end return #s"))
        .isEqualTo(100_000L);
  }

  @Test
  void aLibraryCannotOutgrowTheLimitOverManyCalls() {
    node.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=hoard\nlocal t = {} redis.register_function('hoard', function() t[#t + 1] = ('x'):rep(1e5) return #t end)");
    List<Object> replies = Stream.generate(() -> node.call("FCALL", "hoard", 0)).limit(80).toList();
    assertThat(replies).anyMatch(reply -> reply.toString().contains("script-max-memory"));
    assertThat(replies).doesNotContain(60L);
  }

  @Test
  void everyKindOfNestingHasAnEnd() {
    Map.of(
            "local function f() error(select(2, pcall(f)), 0) end f()", "C stack overflow",
            "local t = {} setmetatable(t, {__index = function() return t.x end}) return t.x",
                "C stack overflow",
            "local function f() coroutine.wrap(f)() end f()", "C stack overflow",
            "local t = {} setmetatable(t, {__index = t}) return t.x", "loop in gettable",
            "return select(2, loadstring(('('):rep(1e4)))", "levels",
            "return ('a'):rep(1e5):find(('a?'):rep(1e5))", "pattern too complex",
            "cjson.decode_max_depth(1e9) cjson.decode(('['):rep(1e5))", "too many nested",
            "cmsgpack.unpack(('\\145'):rep(1e5))", "nested more than 1000",
            "local t = {} t[1] = t return t", "reached lua stack limit")
        .forEach(
            (script, error) -> assertThat(String.valueOf(eval(script))).as(script).contains(error));
  }

  @Test
  void aSourceWithAByteOrderMarkAndWindowsLineEndsWorks() {
    assertThat(eval("\u00ef\u00bb\u00bf#!lua flags=no-writes\r\nlocal a = 1\r\nreturn a.b"))
        .asString()
        .startsWith("-ERR user_script:3: attempt to index local 'a'");
  }

  @Test
  void aDumpOfFunctionsIsRefusedBeforeItUnpacksToMoreThanLibrariesMayTake() {
    int compressedBytes = 4 << 20;
    ByteBuilder payload = new ByteBuilder(compressedBytes);
    RdbOutput out = new RdbOutput(payload);
    out.writeByte(RdbOpcode.FUNCTION);
    out.writeByte(LZF_STRING);
    out.writeLength(compressedBytes);
    out.writeLength(300 << 20);
    payload.extend(compressedBytes);
    DumpPayload.wrap(payload, 0, RdbVersion.WITH_LISTPACKS);

    assertThat(node.client().text("FUNCTION", "RESTORE", payload.toArray()))
        .startsWith("-OOM Libraries may take no more than");
  }

  @Test
  void whatIsMissingSaysSo() {
    assertThat(node.call("SCRIPT", "DEBUG", "YES")).asString().contains("not supported");
    assertThat(eval("redis.set_repl(redis.REPL_AOF)")).asString().contains("not supported");
  }

  private static Object eval(String script) {
    return node.call("EVAL", script, 0);
  }
}
