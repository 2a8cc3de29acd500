package io.slotwise.node;

import io.slotwise.command.BufferBudget;
import io.slotwise.command.Client;
import io.slotwise.command.Clients;
import io.slotwise.command.HeapShares;
import io.slotwise.resp.Request;

/**
 * What one connection holds of the budgets that all clients share. It is counted once a turn, so
 * single commands pay nothing for it. The connection's loop owns it.
 */
final class Holdings {
  private static final int BYTES_PER_WAITING_ARGUMENT = 200;
  private static final long MIN_WAITING_INPUT_BYTES = 64 * 1024;
  private static final long MAX_WAITING_INPUT_BYTES =
      Math.min(256L << 20, HeapShares.INPUT_BYTES / 2);

  private final Client client;
  private final BufferBudget inputBudget;
  private final BufferBudget.Share input;
  private final BufferBudget.Share output;
  private long waitingRequestBytes;

  /** The evictions may run on any thread. */
  Holdings(Clients clients, Client client, Runnable evictForInput, Runnable evictForOutput) {
    this.client = client;
    inputBudget = clients.inputBudget();
    input = inputBudget.newShare(evictForInput);
    output = clients.outputBudget().newShare(evictForOutput);
  }

  /** A command that answers later keeps a copy of its request until then. */
  void beginWait(Request request, int encodedBytes) {
    waitingRequestBytes = encodedBytes + (long) BYTES_PER_WAITING_ARGUMENT * request.size();
  }

  void endWait() {
    waitingRequestBytes = 0;
  }

  void countInput(int keptBytes) {
    input.set(keptBytes + waitingRequestBytes + client.heldBytes());
  }

  boolean hasLostInputShare() {
    return input.hasEnded();
  }

  /** Replication keeps its own count of what replicas have not read. */
  void countOutput(long pendingBytes) {
    output.set(client.kind() == Client.Kind.REPLICA ? 0 : pendingBytes);
  }

  /** How far to read ahead of a command that cannot run yet. */
  long readAheadBytes() {
    return inputBudget.isTight() ? MIN_WAITING_INPUT_BYTES : MAX_WAITING_INPUT_BYTES;
  }

  void end() {
    input.end();
    output.end();
  }
}
