// A vector index may pass over a row that is nearer than those it finds. So the exact pass that gives the next page
// starts from the nearest row of all, and a cursor carries digests of the keys that the index gave, to leave those out.
import { createHash } from 'node:crypto';
import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { MAX_ANN_ROWS } from '../../plan/nearest.js';
import type { ReadPlan } from '../../plan/read.js';
import type { RowRef } from './row-ref.js';

const DIGEST_BYTES = 8;

/** Rows that a caller has had before their turn in the order. */
export interface OutOfTurn {
  /** Whether these are all that the caller has had, so that the cursor's position tells nothing of the others. */
  readonly only: boolean;
  /** Of their primary keys, one character a byte. */
  readonly digests: readonly string[];
}

export const packOutOfTurn = ({ only, digests }: OutOfTurn): Buffer =>
  Buffer.concat([Buffer.of(Number(only)), Buffer.from(digests.join(''), 'latin1')]);

export function unpackOutOfTurn(cell: Cell): OutOfTurn | undefined {
  const length = cell ? (cell.length - 1) / DIGEST_BYTES : 0;
  if (!cell || !Number.isInteger(length) || length > MAX_ANN_ROWS) return undefined;
  const digestAt = (index: number): string =>
    cell.toString('latin1', 1 + index * DIGEST_BYTES, 1 + (index + 1) * DIGEST_BYTES);
  return { only: cell[0] === 1, digests: Array.from({ length }, (_, index) => digestAt(index)) };
}

function keyDigests(plan: ReadPlan, rows: readonly RowRef[]): string[] {
  const columns = plan.scan.access.rows.table.primaryKey.map((column) => plan.selectors.indexOf(column));
  return rows.map(({ page, row }) => {
    const { bytes } = Page.of([columns.map((column) => page.cell(row, column))]);
    return createHash('sha256').update(bytes).digest().toString('latin1', 0, DIGEST_BYTES);
  });
}

/** The rows of a page, and what the cursor of each must carry besides its position. */
export interface Turns {
  readonly rows: readonly RowRef[];
  outOfTurnAt?(row: RowRef): OutOfTurn | undefined;
}

export function foundByIndex(plan: ReadPlan, rows: readonly RowRef[]): Turns {
  let digests: string[] | undefined;
  const outOfTurnAt = (row: RowRef): OutOfTurn => {
    digests ??= keyDigests(plan, rows);
    return { only: true, digests: digests.slice(0, rows.indexOf(row) + 1) };
  };
  return { rows, outOfTurnAt };
}

/** `found` without the rows that were `given`. A digest is carried on until the order has passed its row. */
export function withoutGiven(plan: ReadPlan, found: readonly RowRef[], given: readonly string[]): Turns {
  const digests = keyDigests(plan, found);
  const [places, isGiven] = [new Map(digests.map((digest, place) => [digest, place])), new Set(given)];
  const outOfTurnAt = (row: RowRef): OutOfTurn | undefined => {
    const place = found.indexOf(row);
    const ahead = given.filter((digest) => (places.get(digest) ?? Infinity) > place);
    return ahead.length > 0 ? { only: false, digests: ahead } : undefined;
  };
  return { rows: found.filter((_, place) => !isGiven.has(digests[place] as string)), outOfTurnAt };
}
