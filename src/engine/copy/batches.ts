import type { Cql } from '../../cql/statement.js';
import type { Part } from '../../plan/copy/copy-plan.js';
import type { Profile } from '../../session/services/profile.js';
import type { SourceRow } from './stamps.js';

/** What is to be written for one row. */
export interface RowWrite extends SourceRow {
  readonly parts: readonly Part[];
  /** Undefined if the target must be looked at first. */
  readonly statements: readonly Cql[] | undefined;
  /** It holds a list or a counter, so it is not safe to send twice. */
  readonly once: boolean;
  /** It goes to another partition than the row before it. */
  readonly newPartition: boolean;
}

/**
 * Rows of one page on their way at once, for each of the target's `--concurrent-writes`. More would only queue in the
 * database, ahead of other clients' requests.
 */
export const ROWS_FOR_A_SLOT = 2;
/** A request of fewer rows counts as this many. */
export const LEAST_WEIGHT = 4;
/** What the server counts for a cell beside its value: a write time, a TTL and a deletion time. */
const CELL_BYTES = 16;
/** And for a row: its marker and deletion times. */
const STATEMENT_BYTES = 32;
/** Cassandra logs a warning for every larger batch that spans partitions, and a larger one saves little. */
const MAX_MIXED_BYTES = 5 * 1024;

function bytesOf(statements: readonly Cql[]): number {
  let bytes = STATEMENT_BYTES * statements.length;
  for (const { params } of statements)
    for (const param of params) if (typeof param === 'object' && param) bytes += CELL_BYTES + param.length;
  return bytes;
}

/** Gathers rows that follow each other into batches. Those of one partition come together, as they were read. */
export class Batcher {
  #maxBytes: number;

  constructor(private readonly profile: Profile) {
    this.#maxBytes = profile.maxBatchBytes;
  }

  /** Learns that a batch was refused whose rows were taken one by one: the cluster's limit is lower than usual. */
  refused(batch: readonly RowWrite[]): void {
    const bytes = batch.reduce((sum, { statements = [] }) => sum + bytesOf(statements), 0);
    this.#maxBytes = Math.min(this.#maxBytes, bytes / 2);
  }

  *batches<Write extends Pick<RowWrite, 'statements' | 'newPartition'>>(writes: Iterable<Write>): Generator<Write[]> {
    const { batchRows, maxBatchStatements, mixedBatches } = this.profile;
    const maxMixedBytes = mixedBatches ? MAX_MIXED_BYTES : 0;
    let batch: Write[] = [];
    let [bytes, statements, isMixed] = [0, 0, false];
    for (const write of writes) {
      const size = write.statements ? bytesOf(write.statements) : Infinity;
      const count = write.statements?.length ?? 0;
      const isFull =
        batch.length >= batchRows ||
        bytes + size > this.#maxBytes ||
        statements + count > maxBatchStatements ||
        ((isMixed || write.newPartition) && bytes + size > maxMixedBytes);
      if (isFull && batch.length > 0) {
        yield batch;
        batch = [];
        bytes = statements = 0;
      }
      isMixed = batch.length > 0 && (isMixed || write.newPartition);
      batch.push(write);
      bytes += size;
      statements += count;
    }
    if (batch.length > 0) yield batch;
  }
}
