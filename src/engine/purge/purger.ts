import { type Column, isKey } from '../../catalog/keyspace.js';
import type { Consistency } from '../../cql/consistency.js';
import type { Page } from '../../cql/page.js';
import type { RowSet } from '../../plan/access.js';
import type { Selector } from '../../plan/field.js';
import { fieldsIn } from '../../plan/filter.js';
import { type DeleteRequest, pinnedColumns } from '../../plan/write/delete.js';
import { isPartitionWide, type Key } from '../../plan/write/keys.js';
import { isInDoubt } from '../../session/errors.js';
import type { PagePlace, PageResult, PageWorker } from '../pass/walker.js';
import { WriteTimes } from '../pass/write-times.js';
import { type Candidate, Deleter } from '../write/deleter.js';
import type { WriteExecution } from '../write/send.js';
import type { Ledger } from '../write/tally.js';
import { type Strokes, strokesFor, type Tombstone } from '../write/tombstones.js';
import { sendMany } from './send-many.js';

export interface Purge {
  /** With the operation of the writes. */
  readonly execution: WriteExecution;
  readonly rows: RowSet;
  /** The cells to clear, in place of whole rows. */
  readonly columns: readonly Column[] | undefined;
  /** Microseconds: the time of every tombstone, in whichever run it is written. */
  readonly timestamp: number;
  /** A row rule is on a regular column, so each row is deleted on the condition that it is as it was read. */
  readonly guarded: boolean;
  readonly consistency: Consistency | undefined;
  mayWrite(): boolean;
}

/** What becomes of a row: it goes, or only its older cells do, or it is left as it is. */
type Fate = 'goes' | 'thinned' | 'left';

/** Deletes the rows of a scan as of one time, so that whatever is written later stays. */
export class Purger implements PageWorker {
  /** What it needs of each row. */
  readonly selectors: readonly Selector[];
  failure: unknown;
  inDoubt = false;
  readonly #request: DeleteRequest;
  readonly #strokes: Strokes;
  readonly #times: WriteTimes;
  readonly #tested: readonly Column[];
  readonly #pinned: readonly Column[];
  readonly #firstLater: bigint;

  constructor(private readonly purge: Purge) {
    const { execution, rows, columns, guarded, consistency } = purge;
    const { table } = rows;
    const { profile } = execution.session;
    const fields = fieldsIn(rows.filter);
    const partitionWide = fields.every(isPartitionWide);
    const none = { keys: undefined, condition: undefined, ttl: undefined, timestamp: undefined };
    this.#request = { ...none, rows, columns, consistency, claims: [] };
    this.#strokes = strokesFor(table, columns, partitionWide, profile.rangeDeletes);
    this.#tested = fields.flatMap((field) => (field.kind === 'computed' ? field.needs : [field]));
    this.#pinned = guarded ? pinnedColumns(this.#request) : [];
    const isDeleted = (column: Column): boolean =>
      columns?.includes(column) ?? (column.kind === 'regular' || (partitionWide && !isKey(column)));
    const watched = table.columns.filter((column) => isDeleted(column) || this.#tested.includes(column));
    this.#times = new WriteTimes(watched, profile.times, table.primaryKey.length + this.#pinned.length);
    this.selectors = [...table.primaryKey, ...this.#pinned, ...this.#times.selectors];
    this.#firstLater = BigInt(purge.timestamp) + 1n;
  }

  get active(): boolean {
    return !this.failure && this.purge.mayWrite();
  }

  async work(page: Page, place: PagePlace): Promise<PageResult> {
    const { execution, rows, columns, guarded, consistency, timestamp } = this.purge;
    if (!this.active) return { written: 0, skipped: 0, failed: 0, complete: false };
    const fates = Array.from({ length: page.rowCount }, (_, row) => this.#fateOf(page, row));
    const [done, failed] = [new Set<number>(), new Set<number>()];
    let complete = true;
    const ledger: Ledger = {
      done(indexes) {
        for (const row of indexes) done.add(row);
      },
      failed: (indexes, error) => {
        for (const row of indexes) failed.add(row);
        complete = false;
        this.inDoubt ||= isInDoubt(error);
        if (this.purge.mayWrite()) this.failure ??= error;
      },
    };
    let carry: PageResult['carry'];
    if (guarded) {
      await new Deleter(execution, this.#request, ledger).writeIf(this.#candidates(page, fates), ([row]) => {
        fates[row as number] = 'left';
      });
    } else {
      const { tombstones, open } = this.#tombstones(page, fates, place);
      carry = open?.map((part) => part.toString('base64'));
      const sending = { table: rows.table, consistency, timestamp, ledger };
      await sendMany(execution, this.#request, tombstones, sending);
    }
    if (page.rowCount > 0 || place.carry) execution.cache.drop(rows.table);

    const written = fates.filter((fate, row) => fate === 'goes' && (complete || (done.has(row) && !failed.has(row))));
    if (complete)
      return { written: written.length, skipped: fates.length - written.length, failed: 0, complete, carry };
    // The page will be read again, and by then its deleted rows are not in it.
    const lasting = columns ? undefined : { written: written.length, skipped: 0 };
    return { written: 0, skipped: 0, failed: this.failure ? failed.size : 0, complete, lasting };
  }

  #fateOf(page: Page, row: number): Fate {
    const later = this.#times.since(page, row, this.#firstLater);
    if (later.length === 0) return 'goes';
    // A conditional delete has no time of ours, and a row that matches by a later write may not have matched before.
    const { guarded, execution } = this.purge;
    const isAllOrNothing = guarded || execution.session.profile.times === 'row';
    return isAllOrNothing || later.some((column) => this.#tested.includes(column)) ? 'left' : 'thinned';
  }

  #keyAt(page: Page, row: number): Key {
    return page.cells(row, this.purge.rows.table.primaryKey.length).filter((cell) => cell !== null);
  }

  #candidates(page: Page, fates: readonly Fate[]): Candidate[] {
    const width = this.purge.rows.table.primaryKey.length;
    return fates.flatMap((fate, row) => {
      const cells = page.cells(row, width + this.#pinned.length).slice(width);
      return fate === 'goes' ? [{ key: this.#keyAt(page, row), rows: [row], cells }] : [];
    });
  }

  /**
   * A partition is deleted only once the scan has left it, or its later rows would go uncounted. `open` is a key of the
   * one that the next page may go on with.
   */
  #tombstones(page: Page, fates: readonly Fate[], place: PagePlace): { tombstones: Tombstone[]; open?: Key } {
    const { partitionKey } = this.purge.rows.table;
    const tombstones: Tombstone[] = [];
    let last: Key | undefined = place.carry?.map((part) => Buffer.from(part, 'base64'));
    let members: number[] = [];
    const add = (tombstone: Tombstone | undefined, rows: number[]): unknown =>
      tombstone && tombstones.push({ ...tombstone, rows });
    for (const [row, fate] of fates.entries()) {
      if (fate === 'left') continue;
      const key = this.#keyAt(page, row);
      if (last && !partitionKey.every((_, at) => last?.[at]?.equals(key[at] as Buffer))) {
        add(this.#strokes.ofPartition(last), members);
        members = [];
      }
      add(this.#strokes.ofRow(key), [row]);
      members.push(row);
      last = key;
    }
    const rest = last && this.#strokes.ofPartition(last);
    if (rest && last && !place.isLast) return { tombstones, open: last };
    add(rest, members);
    return { tombstones };
  }
}
