package io.slotwise.replication;

/**
 * A connected replica at one moment.
 *
 * @param clientId the id of its connection
 * @param host the address that it announced, or else the one that it connected from
 * @param inSync whether it has loaded the data and is applying the stream
 * @param ackedOffset how much of the change log it has confirmed; zero unless in sync
 * @param slotwise whether it is a Slotwise node, as opposed to Redis or a tool
 */
record Replica(
    long clientId, String host, int port, boolean inSync, long ackedOffset, boolean slotwise) {}
