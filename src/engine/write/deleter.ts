import type { Column } from '../../catalog/keyspace.js';
import type { KeyRead } from '../../plan/key-reads.js';
import { conditionalDelete, type DeleteRequest, deleteStatement, keyOf, type Target } from '../../plan/write/delete.js';
import { applyIf, outwaitPlainWrites } from './conditional.js';
import { forEachInTurn, sendWrites, type WriteExecution } from './send.js';
import type { Ledger } from './tally.js';

/** A slice to delete, or some cells of it. */
export interface Tombstone {
  readonly slice: KeyRead;
  readonly columns: readonly Column[] | undefined;
  readonly rows: readonly number[];
}

/** Sends the statements of one delete. */
export class Deleter {
  /** Taken before any row is looked for, so that what is written meanwhile is newer, and stays. */
  readonly #timestamp: number;

  constructor(
    private readonly execution: WriteExecution,
    private readonly request: DeleteRequest,
    private readonly ledger: Ledger,
  ) {
    this.#timestamp = execution.session.nextTimestamp();
  }

  write(tombstones: readonly Tombstone[]): Promise<void> {
    const { execution, request, ledger } = this;
    const { table } = request.rows;
    const writes = tombstones.map(({ slice, columns, rows }) => ({
      statement: deleteStatement(table, request, slice, columns),
      key: keyOf(slice),
      repeatable: true,
      rows,
    }));
    return sendWrites(execution, writes, {
      table,
      consistency: request.consistency,
      timestamp: this.#timestamp,
      ledger,
    });
  }

  /** Deletes each row that passes the request's condition and row rules, and resolves to how many did. */
  async writeIf(targets: readonly Target[], passedOver: (rows: readonly number[]) => void): Promise<number> {
    const { execution, request, ledger } = this;
    let deleted = 0;
    await outwaitPlainWrites(execution);
    await forEachInTurn(execution, request.rows.table, targets, async ({ key, rows }) => {
      try {
        if (!(await applyIf(execution, conditionalDelete(request, key), request, targets.length > 1)))
          return passedOver(rows);
        deleted++;
        ledger.done(rows);
      } catch (error) {
        ledger.failed(rows, error);
      }
    });
    return deleted;
  }
}
