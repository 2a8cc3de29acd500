package io.slotwise.pubsub;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.ClientLink;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One client's subscriptions. Thread-safe.
 *
 * <p>A message waits in the connection's queue, and is written only if its subscription still holds
 * by then. So none follows the reply to an unsubscription, whichever loop it came from.
 */
final class Subscriber {
  final Client client;

  private final ClientLink link;
  private final Map<Topic, Set<Slice>> names = new EnumMap<>(Topic.class);

  Subscriber(Client client) {
    this.client = client;
    link = client.requireLink();
  }

  /** Returns whether the subscription is new. */
  synchronized boolean add(Topic topic, Slice name) {
    boolean added = of(topic).add(name);
    if (added) {
      client.remember(name);
    }
    return added;
  }

  /** Returns whether there was such a subscription. */
  synchronized boolean remove(Topic topic, Slice name) {
    boolean removed = of(topic).remove(name);
    if (removed) {
      client.forget(name);
    }
    return removed;
  }

  private synchronized boolean has(Topic topic, Slice name) {
    return of(topic).contains(name);
  }

  synchronized List<Slice> names(Topic topic) {
    return List.copyOf(of(topic));
  }

  synchronized int count(Topic topic) {
    return of(topic).size();
  }

  synchronized boolean isEmpty() {
    return names.values().stream().allMatch(Set::isEmpty);
  }

  void deliver(Message message) {
    link.push(
        reply -> {
          if (has(message.topic(), message.subscription())) {
            message.writeTo(reply);
          }
        },
        message.sizeBytes());
  }

  private Set<Slice> of(Topic topic) {
    return names.computeIfAbsent(topic, ignored -> new LinkedHashSet<>());
  }
}
