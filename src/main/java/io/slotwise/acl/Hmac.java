package io.slotwise.acl;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Signs text with a secret, by HMAC-SHA256 in lower-case hexadecimal. Immutable. */
public final class Hmac {
  public static final int SIGNATURE_LENGTH = 64;

  private static final String ALGORITHM = "HmacSHA256";

  private final SecretKeySpec key;

  /** The secret must not be empty. */
  public Hmac(String secret) {
    key = new SecretKeySpec(secret.getBytes(UTF_8), ALGORITHM);
  }

  public String sign(String text) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(key);
      return HexFormat.of().formatHex(mac.doFinal(text.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java has " + ALGORITHM, e);
    }
  }

  /** Takes the same time wherever a wrong signature differs. */
  public boolean verifies(String text, String signature) {
    return MessageDigest.isEqual(sign(text).getBytes(UTF_8), signature.getBytes(UTF_8));
  }
}
