import { GatewayError } from '../../base/errors.js';
import type { Cql } from '../../cql/statement.js';
import { deleteStatement, keyOf } from '../../plan/write/delete.js';
import type { WriteTerms } from '../../plan/write/terms.js';
import { Batcher, LEAST_WEIGHT, ROWS_FOR_A_SLOT } from '../copy/batches.js';
import { inParallel } from '../units.js';
import type { Sending, WriteExecution } from '../write/send.js';
import { sendTombstones, type Tombstone } from '../write/tombstones.js';

/**
 * `sendTombstones` for those of a scan, which come partition by partition and are all of a few shapes. Each shape's
 * statement is built once, and they go in a copy's batches, which hold more partitions than a mutation's.
 */
export async function sendMany(
  execution: WriteExecution,
  terms: WriteTerms,
  tombstones: readonly Tombstone[],
  sending: Sending,
): Promise<void> {
  const { session, operation, settings } = execution;
  const { table, consistency, timestamp, ledger } = sending;
  if (table.hasCounters || tombstones.some(({ partial }) => partial))
    return sendTombstones(execution, terms, tombstones, sending);

  // By the length of the clustering key: a row's tombstones all name the same columns, and so do a partition's.
  const shapes = new Map<number, Cql>();
  const writes = tombstones.map((tombstone, index) => {
    const { slice, columns } = tombstone;
    const shape = shapes.get(slice.prefix.length) ?? deleteStatement(table, terms, slice, columns);
    shapes.set(slice.prefix.length, shape);
    const before = tombstones[index - 1]?.slice.partition;
    const newPartition = !before?.every((part, at) => part.equals(slice.partition[at] as Buffer));
    return { tombstone, statements: [shape.bind(keyOf(slice))], newPartition };
  });
  const batches = [...new Batcher(session.profile).batches(writes)];
  const weight = Math.max(LEAST_WEIGHT, writes.length / (batches.length || 1));
  await inParallel(Math.ceil((ROWS_FOR_A_SLOT * settings.concurrentWrites) / weight), async () => {
    const batch = batches.shift();
    if (!batch) return false;
    const members = batch.map(({ tombstone }) => tombstone);
    try {
      const statements = batch.flatMap((write) => write.statements);
      await session.write(operation, statements, { kind: 'idempotent', consistency, timestamp, bulk: true });
      for (const { rows } of members) ledger.done(rows);
    } catch (error) {
      // The cluster's limit on a batch may be lower than usual.
      const isRefusal = error instanceof GatewayError && error.code === 'BAD_USER_INPUT' && members.length > 1;
      if (isRefusal) await sendTombstones(execution, terms, members, sending);
      else for (const { rows } of members) ledger.failed(rows, error);
    }
    return true;
  });
}
