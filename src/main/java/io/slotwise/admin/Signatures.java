package io.slotwise.admin;

import io.slotwise.acl.Hmac;
import io.vertx.core.MultiMap;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Checks that a request on the event bus was signed with the password, and is not a copy.
 *
 * <p>A signature covers an address that ends in this object's random {@link #recipient}. So a copy
 * is worthless at any other node and at this one after a restart, and the nonces need to be neither
 * shared nor saved. They are remembered for as long as their time is acceptable. Thread-safe.
 */
final class Signatures {
  private static final long MAX_SKEW_MS = 60_000;
  private static final int MAX_NONCES = 16_384;

  private static final Pattern TIME = Pattern.compile("[0-9]{1,15}");
  private static final Pattern NONCE = Pattern.compile("[A-Za-z0-9_-]{16,64}");

  private final String recipient = randomHex();
  private final Map<String, Long> timesByNonce = new HashMap<>();

  /** Never falls, so that a clock which is set back cannot revive a forgotten nonce. */
  private long oldestAcceptedMs;

  String recipient() {
    return recipient;
  }

  /** Returns only for a genuine request that is seen for the first time. */
  void verify(String password, String address, MultiMap headers, String body, long nowMs) {
    String time = String.valueOf(headers.get("time"));
    String nonce = String.valueOf(headers.get("nonce"));
    if (!address.endsWith("." + recipient)) {
      throw refusal("a signed request must be sent to the address of one recipient");
    }
    if (!TIME.matcher(time).matches() || !NONCE.matcher(nonce).matches()) {
      throw refusal(
          "a signed request needs a time in milliseconds and a nonce of 16 to 64 characters");
    }
    String given = String.valueOf(headers.get("signature"));
    String signed = String.join("\n", address, time, nonce, body);
    if (password.isEmpty() || !new Hmac(password).verifies(signed, given)) {
      throw refusal("wrong signature");
    }
    useUp(nonce, Long.parseLong(time), nowMs);
  }

  private synchronized void useUp(String nonce, long timeMs, long nowMs) {
    oldestAcceptedMs = Math.max(oldestAcceptedMs, nowMs - MAX_SKEW_MS);
    if (timeMs < oldestAcceptedMs || timeMs > nowMs + MAX_SKEW_MS) {
      throw refusal("the request's time is more than a minute from this node's");
    }
    if (timesByNonce.size() >= MAX_NONCES) {
      timesByNonce.values().removeIf(usedMs -> usedMs < oldestAcceptedMs);
    }
    if (timesByNonce.size() >= MAX_NONCES) {
      throw new AdminException(AdminException.UNAVAILABLE, "too many signed requests in a minute");
    }
    if (timesByNonce.putIfAbsent(nonce, timeMs) != null) {
      throw refusal("the nonce has been used before");
    }
  }

  private static String randomHex() {
    byte[] bytes = new byte[16];
    new SecureRandom().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  private static AdminException refusal(String reason) {
    return new AdminException(AdminException.UNAUTHENTICATED, reason);
  }
}
