package io.slotwise.config;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What is known about Redis's directives, for those that {@link Catalog} does not declare. A
 * declared name is never looked up here, so declaring one needs no change to this class.
 */
final class RedisDirectives {
  /** The names of Redis 3.2 through 7.4. */
  static final Set<String> NAMES =
      Set.copyOf(
          Words.split(
              """
          acl-pubsub-default aclfile acllog-max-len active-defrag-cycle-max
          active-defrag-cycle-min active-defrag-ignore-bytes active-defrag-max-scan-fields
          active-defrag-threshold-lower active-defrag-threshold-upper active-expire-effort
          activedefrag activerehashing always-show-logo aof-disable-auto-gc aof-load-truncated
          aof-rewrite-cpulist aof-rewrite-incremental-fsync aof-timestamp-enabled
          aof-use-rdb-preamble aof_rewrite_cpulist appenddirname appendfilename appendfsync
          appendonly auto-aof-rewrite-min-size auto-aof-rewrite-percentage bgsave-cpulist
          bgsave_cpulist bind bind-source-addr bio-cpulist bio_cpulist busy-reply-threshold
          client-output-buffer-limit client-query-buffer-limit
          cluster-allow-pubsubshard-when-down cluster-allow-reads-when-down
          cluster-allow-replica-migration cluster-announce-bus-port cluster-announce-hostname
          cluster-announce-human-nodename cluster-announce-ip cluster-announce-port
          cluster-announce-tls-port cluster-config-file cluster-enabled
          cluster-link-sendbuf-limit cluster-migration-barrier cluster-node-timeout
          cluster-port cluster-preferred-endpoint-type cluster-replica-no-failover
          cluster-replica-validity-factor cluster-require-full-coverage
          cluster-slave-no-failover cluster-slave-validity-factor crash-log-enabled
          crash-memcheck-enabled daemonize databases dbfilename dir disable-thp dynamic-hz
          enable-debug-command enable-module-command enable-protected-configs gopher-enabled
          hash-max-listpack-entries hash-max-listpack-value hash-max-ziplist-entries
          hash-max-ziplist-value hide-user-data-from-log hll-sparse-max-bytes hz
          ignore-warnings io-threads io-threads-do-reads jemalloc-bg-thread key-load-delay
          latency-monitor-threshold latency-tracking latency-tracking-info-percentiles
          lazyfree-lazy-eviction lazyfree-lazy-expire lazyfree-lazy-server-del
          lazyfree-lazy-user-del lazyfree-lazy-user-flush lfu-decay-time lfu-log-factor
          list-compress-depth list-max-listpack-size list-max-ziplist-entries
          list-max-ziplist-size list-max-ziplist-value loading-process-events-interval-bytes
          loadmodule locale-collate logfile loglevel lua-replicate-commands lua-time-limit
          masterauth masteruser max-new-connections-per-cycle max-new-tls-connections-per-cycle
          maxclients maxmemory maxmemory-clients maxmemory-eviction-tenacity maxmemory-policy
          maxmemory-samples min-replicas-max-lag min-replicas-to-write min-slaves-max-lag
          min-slaves-to-write no-appendfsync-on-rewrite notify-keyspace-events oom-score-adj
          oom-score-adj-values pidfile port proc-title-template propagation-error-behavior
          protected-mode proto-max-bulk-len rdb-del-sync-files rdb-key-save-delay
          rdb-save-incremental-fsync rdbchecksum rdbcompression rename-command
          repl-backlog-size repl-backlog-ttl repl-disable-tcp-nodelay repl-diskless-load
          repl-diskless-sync repl-diskless-sync-delay repl-diskless-sync-max-replicas
          repl-ping-replica-period repl-ping-slave-period repl-timeout replica-announce-ip
          replica-announce-port replica-announced replica-ignore-disk-write-errors
          replica-ignore-maxmemory replica-lazy-flush replica-priority replica-read-only
          replica-serve-stale-data replicaof requirepass sanitize-dump-payload save sentinel
          server-cpulist server_cpulist set-max-intset-entries set-max-listpack-entries
          set-max-listpack-value set-proc-title shutdown-on-sigint shutdown-on-sigterm
          shutdown-timeout slave-announce-ip slave-announce-port slave-ignore-maxmemory
          slave-lazy-flush slave-priority slave-read-only slave-serve-stale-data slaveof
          slowlog-log-slower-than slowlog-max-len socket-mark-id stop-writes-on-bgsave-error
          stream-node-max-bytes stream-node-max-entries supervised syslog-enabled
          syslog-facility syslog-ident tcp-backlog tcp-keepalive timeout tls-auth-clients
          tls-ca-cert-dir tls-ca-cert-file tls-cert-file tls-ciphers tls-ciphersuites
          tls-client-cert-file tls-client-key-file tls-client-key-file-pass tls-cluster
          tls-dh-params-file tls-key-file tls-key-file-pass tls-port tls-prefer-server-ciphers
          tls-protocols tls-replication tls-session-cache-size tls-session-cache-timeout
          tls-session-caching tracking-table-max-keys unixsocket unixsocketperm
          use-exit-on-panic user watchdog-period zset-max-listpack-entries
          zset-max-listpack-value zset-max-ziplist-entries zset-max-ziplist-value
          """));

  /** Directives that protect data or access, so that only the value for "off" can be ignored. */
  private static final Map<String, String> SAFEGUARDS =
      Map.of("loadmodule", "", "rename-command", "", "sentinel", "no");

  private RedisDirectives() {}

  static boolean isSafeToIgnore(String name, List<String> words) {
    String off = SAFEGUARDS.get(name);
    return off == null || off.equalsIgnoreCase(String.join(" ", words));
  }
}
