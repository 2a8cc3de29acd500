package io.slotwise.rdb;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import io.slotwise.store.StoredKey;

/**
 * The envelope of DUMP and RESTORE.
 *
 * <pre>
 * type (1) | value | format version (2) | CRC-64 of all before it (8)
 * </pre>
 */
public final class DumpPayload {
  public static final int FOOTER_BYTES = Short.BYTES + Long.BYTES;

  private DumpPayload() {}

  /** Completes the payload whose type and value lie between {@code start} and the end. */
  public static void wrap(ByteBuilder out, int start, int version) {
    int versionAt = out.extend(FOOTER_BYTES);
    int checksumAt = versionAt + Short.BYTES;
    byte[] bytes = out.array();
    LittleEndian.putShort(bytes, versionAt, version);
    LittleEndian.putLong(bytes, checksumAt, Crc64.update(0, bytes, start, checksumAt - start));
  }

  /** Whether the checksum is right and the version is one that Slotwise reads. */
  public static boolean verify(Slice payload) {
    if (payload.length() < FOOTER_BYTES || version(payload) > RdbVersion.NEWEST_READABLE) {
      return false;
    }
    int summed = payload.length() - Long.BYTES;
    return Crc64.update(0, payload.array(), payload.offset(), summed)
        == LittleEndian.getLong(payload.array(), payload.offset() + summed);
  }

  /** The format version of a payload that is at least as long as its footer. */
  public static int version(Slice payload) {
    int footerAt = payload.offset() + payload.length() - FOOTER_BYTES;
    return LittleEndian.getUnsignedShort(payload.array(), footerAt);
  }

  /** Points the view at the type and value of a verified payload, and returns it. */
  public static Slice body(Slice payload, Slice view) {
    return view.set(payload.array(), payload.offset(), payload.length() - FOOTER_BYTES);
  }

  /** The command that stores a payload with its exact expiry time, on Redis too. */
  public static Request restoreCommand(Slice key, long expiresAtMs, Slice payload) {
    Slice time = Slice.of(expiresAtMs == StoredKey.NEVER ? 0 : expiresAtMs);
    return Request.of("RESTORE", key, time, payload, Slice.of("REPLACE"), Slice.of("ABSTTL"));
  }
}
