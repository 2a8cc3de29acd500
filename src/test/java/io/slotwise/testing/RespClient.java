package io.slotwise.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.SocketFactory;

/**
 * A plain connection that hides nothing. Text has one character per byte. A reply comes as a String
 * (bulk), Long, null or List (any aggregate, a map's pairs in a row); other types come as a String
 * that keeps its first byte, as in {@code +OK} and {@code -ERR ...}.
 */
public final class RespClient implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;
  private final StringBuilder wire = new StringBuilder();

  public RespClient(int port) {
    this(port, SocketFactory.getDefault());
  }

  public RespClient(int port, SocketFactory sockets) {
    this(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), sockets);
  }

  public RespClient(InetSocketAddress address, SocketFactory sockets) {
    try {
      socket = sockets.createSocket(address.getAddress(), address.getPort());
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(60_000);
      in = new BufferedInputStream(socket.getInputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Makes a read that takes longer fail. */
  public RespClient withTimeout(Duration timeout) {
    try {
      socket.setSoTimeout((int) timeout.toMillis());
      return this;
    } catch (SocketException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Object call(Object... args) {
    return send(args).read();
  }

  /** Calls a command whose words are separated by spaces. */
  public Object line(String words) {
    return call((Object[]) words.split(" ", -1));
  }

  public String text(Object... args) {
    return (String) call(args);
  }

  public long number(Object... args) {
    return (Long) call(args);
  }

  @SuppressWarnings("unchecked")
  public List<Object> list(Object... args) {
    return (List<Object>) call(args);
  }

  /** One field of {@code INFO}, or null. */
  public String info(String field) {
    return text("INFO", "all")
        .lines()
        .filter(line -> line.startsWith(field + ":"))
        .map(line -> line.substring(field.length() + 1))
        .findFirst()
        .orElse(null);
  }

  public RespClient send(Object... args) {
    return sendRaw(encode(args));
  }

  /** Sends the commands for 0 up to {@code count} before it reads any of their replies. */
  public List<Object> pipeline(int count, IntFunction<List<Object>> command) {
    sendRaw(
        IntStream.range(0, count)
            .mapToObj(n -> encode(command.apply(n).toArray()))
            .collect(Collectors.joining()));
    return Stream.generate(this::read).limit(count).toList();
  }

  /** Sets the keys from {@code prefix + 0} on to one value. */
  public void fill(String prefix, int keys, String value) {
    IntStream.range(0, keys).forEach(n -> send("SET", prefix + n, value));
    IntStream.range(0, keys).forEach(n -> assertThat(read()).isEqualTo("+OK"));
  }

  public RespClient sendRaw(String bytes) {
    try {
      socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Object read() {
    wire.setLength(0);
    try {
      return readValue();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The last reply exactly as it came. */
  public String lastWire() {
    return wire.toString();
  }

  /** Waits for the next byte, and tells whether the connection ended instead. */
  public boolean isClosedByPeer() {
    try {
      return in.read() < 0;
    } catch (SocketException reset) {
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A reply of names and values, by name. */
  public static Map<String, Object> fields(Object reply) {
    List<?> flat = (List<?>) reply;
    Map<String, Object> fields = new LinkedHashMap<>();
    for (int i = 0; i < flat.size(); i += 2) {
      fields.put((String) flat.get(i), flat.get(i + 1));
    }
    return fields;
  }

  public static String encode(Object... args) {
    StringBuilder request = new StringBuilder("*" + args.length + "\r\n");
    for (Object arg : args) {
      String text = arg instanceof byte[] bytes ? new String(bytes, ISO_8859_1) : arg.toString();
      request.append('$').append(text.length()).append("\r\n").append(text).append("\r\n");
    }
    return request.toString();
  }

  private Object readValue() throws IOException {
    String line = readLine();
    char type = line.charAt(0);
    if (type == '_' || line.equals("$-1") || line.equals("*-1")) {
      return null;
    }
    return switch (type) {
      case ':' -> Long.parseLong(line.substring(1));
      case '$', '=' -> readBulk(Integer.parseInt(line.substring(1)));
      case '*', '~', '>' -> readItems(Integer.parseInt(line.substring(1)));
      case '%' -> readItems(2 * Integer.parseInt(line.substring(1)));
      default -> line;
    };
  }

  private List<Object> readItems(int count) throws IOException {
    List<Object> items = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      items.add(readValue());
    }
    return items;
  }

  private String readBulk(int length) throws IOException {
    String text = new String(in.readNBytes(length), ISO_8859_1);
    wire.append(text);
    readLine();
    return text;
  }

  private String readLine() throws IOException {
    int start = wire.length();
    for (int next = 0; next != '\n'; wire.append((char) next)) {
      next = in.read();
      if (next < 0) {
        throw new EOFException("the connection was closed");
      }
    }
    return wire.substring(start, wire.length() - 2);
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
