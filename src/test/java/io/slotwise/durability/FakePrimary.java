package io.slotwise.durability;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;

/** A socket that a replica takes for its primary, and that says what the test has it say. */
final class FakePrimary implements AutoCloseable {
  private static final int TIMEOUT_MS = 60_000;

  private final ServerSocket listener;
  private Socket link;
  private BufferedReader in;

  FakePrimary() throws IOException {
    listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    listener.setSoTimeout(TIMEOUT_MS);
  }

  String directive() {
    return "replicaof 127.0.0.1 " + listener.getLocalPort();
  }

  /** The replica's next command, on a new connection if it has ended the last. */
  List<String> read() throws IOException {
    String header = link == null ? null : readLineOrEnd();
    while (header == null) {
      hangUp();
      link = listener.accept();
      link.setSoTimeout(TIMEOUT_MS);
      in = new BufferedReader(new InputStreamReader(link.getInputStream(), ISO_8859_1));
      header = readLineOrEnd();
    }
    List<String> words = new ArrayList<>();
    for (int left = Integer.parseInt(header.substring(1)); left > 0; left--) {
      assertThat(in.readLine()).startsWith("$");
      words.add(in.readLine());
    }
    return words;
  }

  /** Agrees to all that the replica says until it asks for the stream, and returns all of it. */
  List<List<String>> readHandshake() throws IOException {
    List<List<String>> commands = new ArrayList<>();
    while (true) {
      List<String> command = read();
      commands.add(command);
      if (command.get(0).equals("PSYNC")) {
        return commands;
      }
      send("+OK\r\n");
    }
  }

  void send(String bytes) throws IOException {
    link.getOutputStream().write(bytes.getBytes(ISO_8859_1));
  }

  /** Ends the stream, and returns once the replica has left. */
  void endStream() throws IOException {
    link.shutdownOutput();
    while (readLineOrEnd() != null) {
      // Acknowledgements need no answer.
    }
    hangUp();
  }

  @Override
  public void close() throws IOException {
    hangUp();
    listener.close();
  }

  private String readLineOrEnd() throws IOException {
    try {
      return in.readLine();
    } catch (SocketException reset) {
      return null;
    }
  }

  private void hangUp() throws IOException {
    if (link != null) {
      link.close();
      link = null;
    }
  }
}
