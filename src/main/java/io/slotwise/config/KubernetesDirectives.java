package io.slotwise.config;

import java.util.regex.Pattern;

/** The settings of a node that is a pod of a StatefulSet. */
public final class KubernetesDirectives {
  private static final Pattern NAME = Pattern.compile("([a-z0-9][a-z0-9.-]{0,252})?");
  private static final int DAY_SECONDS = 86_400;

  public static final Directive<String> STATEFULSET =
      Directive.restricted(
          "kubernetes-statefulset",
          "The StatefulSet that this node is a pod of. With it, SIGTERM first drains the node or hands over to its replica.",
          NAME,
          "must be at most 253 small letters, digits, and any of . -");

  public static final Directive<Integer> API_TIMEOUT =
      Directive.integer(
              "kubernetes-api-timeout",
              15,
              0,
              DAY_SECONDS,
              "The seconds for which a stopping pod asks the API, before it takes the stop for a restart.")
          .changeable();

  public static final Directive<Integer> DRAIN_TIMEOUT =
      Directive.integer(
              "kubernetes-drain-timeout",
              510,
              0,
              DAY_SECONDS,
              "The seconds for which a pod that is scaled in waits for its drain.")
          .changeable();

  public static final Directive<Integer> LINGER =
      Directive.integer(
              "kubernetes-linger",
              3,
              0,
              DAY_SECONDS,
              "The seconds for which a stopping pod redirects clients once its slots are gone.")
          .changeable();

  private KubernetesDirectives() {}
}
