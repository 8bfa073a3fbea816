import type { Cell } from '../../cql/codec.js';
import { conditionalDelete, type DeleteRequest, deleteIfUnchanged, type Target } from '../../plan/write/delete.js';
import { applyIf, firstToApply, outwaitPlainWrites } from './conditional.js';
import { forEachInTurn, type WriteExecution } from './send.js';
import type { Ledger } from './tally.js';
import { sendTombstones, type Tombstone } from './tombstones.js';

/** A row to delete on a condition. One that a scan found has the `cells` of its `pinnedColumns`, which are that condition. */
export interface Candidate extends Target {
  readonly cells?: readonly Cell[];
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
    const { rows, consistency } = request;
    return sendTombstones(execution, request, tombstones, {
      table: rows.table,
      consistency,
      timestamp: this.#timestamp,
      ledger,
    });
  }

  /** Deletes each row that passes its condition and the row rules, and resolves to how many did. */
  async writeIf(candidates: readonly Candidate[], passedOver: (rows: readonly number[]) => void): Promise<number> {
    const { execution, request, ledger } = this;
    const bulk = candidates.length > 1;
    let deleted = 0;
    await outwaitPlainWrites(execution);
    await forEachInTurn(execution, request.rows.table, candidates, async ({ key, rows, cells }) => {
      try {
        const applied = await (cells
          ? firstToApply(execution, [[deleteIfUnchanged(request, key, cells)]], request, bulk)
          : applyIf(execution, conditionalDelete(request, key), request, bulk));
        if (!applied) return passedOver(rows);
        deleted++;
        ledger.done(rows);
      } catch (error) {
        ledger.failed(rows, error);
      }
    });
    return deleted;
  }
}
