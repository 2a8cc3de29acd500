package io.slotwise.replication;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.History;
import io.slotwise.config.Config;
import io.slotwise.config.ServerDirectives;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** A snapshot in a temporary file in {@code dir}, which is gone once this is closed. */
final class Spool implements AutoCloseable {
  /** The disk has no room for the file, or does not take it. */
  static final class DiskException extends IOException {
    DiskException(IOException cause) {
      super("its snapshot cannot be kept in dir: " + cause.getMessage(), cause);
    }
  }

  private final FileChannel file;

  Spool(Config config) throws DiskException {
    Path path =
        config.get(ServerDirectives.DIR).resolve("temp-sync-" + History.randomId() + ".rdb");
    try {
      file = FileChannel.open(path, CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw new DiskException(e);
    }
  }

  void append(Slice bytes) throws DiskException {
    try {
      output().write(bytes.array(), bytes.offset(), bytes.length());
    } catch (IOException e) {
      throw new DiskException(e);
    }
  }

  OutputStream output() {
    return Channels.newOutputStream(file);
  }

  /** Reads from the start. */
  InputStream input() throws IOException {
    return Channels.newInputStream(file.position(0));
  }

  long sizeBytes() throws IOException {
    return file.size();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
