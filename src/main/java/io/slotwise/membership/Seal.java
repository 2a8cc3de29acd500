package io.slotwise.membership;

import static io.slotwise.acl.Hmac.SIGNATURE_LENGTH;

import io.slotwise.acl.Hmac;
import io.vertx.core.json.JsonObject;
import java.util.Optional;

/**
 * Signs membership records with the cluster's secret, since Hazelcast lets anyone in. A sealed
 * record is its HMAC-SHA256 in hexadecimal, and then its JSON.
 */
final class Seal {
  /** Limits how long a record can be replayed, and so how far clocks may differ. */
  static final long MAX_AGE_MS = 60_000;

  private static final int MAX_LENGTH = 4096;

  private final Hmac hmac;

  /** With an empty secret, anyone can sign. */
  Seal(String secret) {
    hmac = new Hmac("slotwise membership " + secret);
  }

  String close(MemberRecord record) {
    String json = record.toJson().encode();
    return hmac.sign(json) + json;
  }

  /** Empty for anything but a recent record under this secret. */
  Optional<MemberRecord> open(Object value, long nowMs) {
    if (!(value instanceof String text)
        || text.length() < SIGNATURE_LENGTH
        || text.length() > MAX_LENGTH) {
      return Optional.empty();
    }
    String json = text.substring(SIGNATURE_LENGTH);
    if (!hmac.verifies(json, text.substring(0, SIGNATURE_LENGTH))) {
      return Optional.empty();
    }
    try {
      return Optional.of(MemberRecord.fromJson(new JsonObject(json)))
          .filter(r -> isRecent(r, nowMs));
    } catch (RuntimeException malformed) {
      return Optional.empty();
    }
  }

  static boolean isRecent(MemberRecord record, long nowMs) {
    return record.writtenMs() > nowMs - MAX_AGE_MS && record.writtenMs() < nowMs + MAX_AGE_MS;
  }
}
