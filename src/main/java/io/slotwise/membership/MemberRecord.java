package io.slotwise.membership;

import io.slotwise.config.HostAndPort;
import io.vertx.core.json.JsonObject;

/**
 * What a managed node tells the others through Hazelcast.
 *
 * @param clusterId empty while the node is in no cluster
 * @param address its client port
 * @param draining it is draining or drained
 * @param writtenMs the Unix time, on its own clock
 */
public record MemberRecord(
    String nodeId,
    String clusterId,
    String name,
    HostAndPort address,
    String host,
    String zone,
    String version,
    long usedBytes,
    long memoryLimitBytes,
    long operationsPerSecond,
    boolean draining,
    long writtenMs) {

  JsonObject toJson() {
    return new JsonObject()
        .put("nodeId", nodeId)
        .put("clusterId", clusterId)
        .put("name", name)
        .put("address", address.toString())
        .put("host", host)
        .put("zone", zone)
        .put("version", version)
        .put("usedBytes", usedBytes)
        .put("memoryLimitBytes", memoryLimitBytes)
        .put("operationsPerSecond", operationsPerSecond)
        .put("draining", draining)
        .put("writtenMs", writtenMs);
  }

  static MemberRecord fromJson(JsonObject json) {
    return new MemberRecord(
        json.getString("nodeId"),
        json.getString("clusterId"),
        json.getString("name"),
        HostAndPort.parse(json.getString("address")),
        json.getString("host"),
        json.getString("zone"),
        json.getString("version"),
        json.getLong("usedBytes"),
        json.getLong("memoryLimitBytes"),
        json.getLong("operationsPerSecond"),
        json.getBoolean("draining"),
        json.getLong("writtenMs"));
  }
}
