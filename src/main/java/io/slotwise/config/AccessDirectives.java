package io.slotwise.config;

import java.util.List;

/** The settings that say who may connect, and what each user may do. */
public final class AccessDirectives {
  private static final int MAX_LOG_ENTRIES = 1_000_000;

  /** The channels that a new user starts with. */
  public enum ChannelDefault {
    ALLCHANNELS,
    RESETCHANNELS
  }

  public static final Directive<Boolean> PROTECTED_MODE =
      Directive.yesNo(
              "protected-mode",
              true,
              "Whether only loopback may connect while the default user needs no password.")
          .changeable();

  public static final Directive<List<List<String>>> USER =
      Directive.<List<String>>repeatable(
              "user",
              List.of(),
              "A user's name and rules, as for `ACL SETUSER`; one line for each user.",
              words -> words.isEmpty() ? List.of() : List.of(List.copyOf(words)),
              words -> words)
          .hidden();

  public static final Directive<String> ACLFILE =
      Directive.path(
          "aclfile", "A file that holds the users instead, for `ACL LOAD` and `ACL SAVE`.");

  public static final Directive<ChannelDefault> ACL_PUBSUB_DEFAULT =
      Directive.choice(
              "acl-pubsub-default",
              ChannelDefault.RESETCHANNELS,
              "Whether a new user starts with `allchannels` or `resetchannels`.")
          .changeable();

  public static final Directive<Integer> ACLLOG_MAX_LEN =
      Directive.integer("acllog-max-len", 128, 0, MAX_LOG_ENTRIES, "The most entries of `ACL LOG`.")
          .changeable();

  private AccessDirectives() {}
}
