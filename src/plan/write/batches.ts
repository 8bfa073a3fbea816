import type { Cql } from '../../cql/statement.js';
import type { Profile } from '../../session/services/profile.js';

export interface Batchable {
  readonly statement: Cql;
  readonly repeatable: boolean;
}

interface Group<T> {
  readonly members: T[];
  bytes: number;
  partitions: number;
}

/** Cassandra logs a warning for each unlogged batch that spans more. */
const MAX_PARTITIONS = 10;
/** About what the server counts for a cell's timestamp and expiry. */
const CELL_OVERHEAD = 16;

/** The bytes of a statement's values, and `overhead` for each. */
export function sizeOf({ params }: Cql, overhead = 0): number {
  let bytes = 0;
  for (const param of params) if (Buffer.isBuffer(param)) bytes += param.length + overhead;
  return bytes;
}

/**
 * Groups statements, whose order must not matter, into unlogged batches within a service's limits. It looks at
 * `batchBuffer` of them at a time. Those that are not safe to repeat go apart, so that they cost no other its retries.
 */
export function* batchesOf<T extends Batchable>(
  writes: readonly T[],
  partitionOf: (write: T) => string,
  profile: Profile,
): Generator<readonly T[]> {
  const maxRows = Math.min(profile.batchRows, profile.maxBatchStatements);
  for (let start = 0; start < writes.length; start += profile.batchBuffer) {
    const buffered = writes.slice(start, start + profile.batchBuffer);
    for (const repeatable of [true, false]) {
      // Where a throttled batch may have been applied in part, these could not be sent again.
      const rows = repeatable || !profile.throttlesWithinBatches ? maxRows : 1;
      const alike = buffered.filter((write) => write.repeatable === repeatable);
      const groups = byPartition(alike, partitionOf, rows, profile.maxBatchBytes);
      for (const { members } of profile.mixedBatches ? mixed(groups, rows, profile.maxBatchBytes) : groups)
        yield members;
    }
  }
}

function byPartition<T extends Batchable>(
  writes: readonly T[],
  partitionOf: (write: T) => string,
  maxRows: number,
  maxBytes: number,
): Group<T>[] {
  const groups: Group<T>[] = [];
  const open = new Map<string, Group<T>>();
  for (const write of writes) {
    const [partition, bytes] = [partitionOf(write), sizeOf(write.statement, CELL_OVERHEAD)];
    let group = open.get(partition);
    if (!group || group.members.length >= maxRows || group.bytes + bytes > maxBytes) {
      group = { members: [], bytes: 0, partitions: 1 };
      open.set(partition, group);
      groups.push(group);
    }
    group.members.push(write);
    group.bytes += bytes;
  }
  return groups;
}

/** Joins neighbouring groups for as long as they fit in one batch. */
function mixed<T>(groups: readonly Group<T>[], maxRows: number, maxBytes: number): Group<T>[] {
  const joined: Group<T>[] = [];
  for (const group of groups) {
    const last = joined.at(-1);
    const fits =
      last &&
      last.partitions < MAX_PARTITIONS &&
      last.members.length + group.members.length <= maxRows &&
      last.bytes + group.bytes <= maxBytes;
    if (!fits) {
      joined.push(group);
      continue;
    }
    for (const member of group.members) last.members.push(member);
    last.bytes += group.bytes;
    last.partitions++;
  }
  return joined;
}
