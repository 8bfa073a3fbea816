import type { Table } from '../../catalog/keyspace.js';
import type { ClusterSettings } from '../../config/settings.js';
import type { Consistency } from '../../cql/consistency.js';
import { batchesOf } from '../../plan/write/batches.js';
import { type Key, partitionIdentity } from '../../plan/write/keys.js';
import type { Write } from '../../plan/write/write.js';
import { WriteError } from '../../session/errors.js';
import type { Execution } from '../execution.js';
import { inParallel } from '../units.js';
import type { Ledger } from './tally.js';

/** What the engine writes with. */
export interface WriteExecution extends Execution {
  readonly settings: Execution['settings'] & Pick<ClusterSettings, 'concurrentWrites' | 'maxQueued'>;
}

export interface Sending {
  readonly table: Table;
  readonly consistency: Consistency | undefined;
  /** One for the whole mutation, so that it is ordered as one against all other writes. */
  readonly timestamp: number;
  readonly ledger: Ledger;
}

/** Runs `work` on each item, as many at once as the session can have in flight, so that one request never fills its queue. */
function forEachWrite<T>(
  { settings }: WriteExecution,
  items: readonly T[],
  work: (item: T) => Promise<void>,
): Promise<void> {
  let next = 0;
  return inParallel(Math.min(items.length, settings.concurrentWrites, Math.max(1, settings.maxQueued)), async () => {
    if (next >= items.length) return false;
    await work(items[next++] as T);
    return true;
  });
}

/** Runs `work` on one item of a partition at a time, in their order. Conditional writes to a partition contend. */
export function forEachInTurn<T extends { readonly key: Key }>(
  execution: WriteExecution,
  table: Table,
  items: readonly T[],
  work: (item: T) => Promise<void>,
): Promise<void> {
  const partitions = new Map<string, T[]>();
  for (const item of items) {
    const identity = partitionIdentity(table, item.key);
    partitions.get(identity)?.push(item) ?? partitions.set(identity, [item]);
  }
  return forEachWrite(execution, [...partitions.values()], async (queue) => {
    for (const item of queue) await work(item);
  });
}

const isRefusal = (error: unknown): boolean =>
  error instanceof WriteError && error.code === 'BAD_USER_INPUT' && error.outcome === 'NOT_WRITTEN';

/** Sends writes in batches, whatever becomes of any of them, and tells the ledger of each. */
export function sendWrites(execution: WriteExecution, writes: readonly Write[], sending: Sending): Promise<void> {
  const { session, operation } = execution;
  const { table, consistency, timestamp, ledger } = sending;
  const bulk = writes.length > 1;
  // Deletes from a table of counters could only share a counter batch, which is never sent again.
  const profile = table.hasCounters ? { ...session.profile, batchRows: 1 } : session.profile;

  const send = async (batch: readonly Write[]): Promise<void> => {
    const kind = batch[0]?.repeatable ? 'idempotent' : 'once';
    try {
      const statements = batch.map(({ statement }) => statement);
      await session.write(operation, statements, { kind, consistency, timestamp, bulk });
    } catch (error) {
      if (batch.length === 1 || !isRefusal(error)) {
        for (const { rows } of batch) ledger.failed(rows, error);
        return;
      }
      // The batch may be too large by the server's own measure, or hold one bad row. Neither should fail the others.
      await send(batch.slice(0, batch.length >> 1));
      return send(batch.slice(batch.length >> 1));
    }
    for (const { rows } of batch) ledger.done(rows);
  };
  return forEachWrite(execution, [...batchesOf(writes, ({ key }) => partitionIdentity(table, key), profile)], send);
}
