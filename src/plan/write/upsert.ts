import { badInput, type GatewayError, limitExceeded, unsupported } from '../../base/errors.js';
import type { Column, Table } from '../../catalog/keyspace.js';
import { type Cql, cql, join, qualified, UNSET } from '../../cql/statement.js';
import type { Profile } from '../../session/services/profile.js';
import { sizeOf } from './batches.js';
import type { Inserts, NewRow } from './insert.js';
import { checkKey, type Key, partitionIdentity, rowIdentity, sliceOf, whereSlice } from './keys.js';
import { mergeRows } from './merge-rows.js';
import { type Claim, checkCell, claimed, guardsOf } from './ownership.js';
import { checkTerms, usingClause, type WriteTerms } from './terms.js';
import type { Write } from './write.js';

export interface UpsertRequest extends WriteTerms {
  readonly rows: readonly NewRow[];
  readonly claims: readonly Claim[];
  readonly ifNotExists: boolean;
  readonly atomic: boolean;
}

/** Conditional statements or batches for some rows, tried in order until one applies. */
export interface Attempts {
  readonly tries: readonly (readonly Cql[])[];
  readonly key: Key;
  readonly rows: readonly number[];
}

export type UpsertPlan =
  /** `atomic` writes go as one logged batch. */
  | { readonly kind: 'plain' | 'atomic'; readonly writes: readonly Write[] }
  /** Where nothing applies, the rows are skipped (`ifNotExists`) or belong to another caller (`guarded`). */
  | { readonly kind: 'ifNotExists' | 'guarded'; readonly attempts: readonly Attempts[] };

const FIRST_ROW = [0];

export function planUpsert(inserts: Inserts, request: UpsertRequest, profile: Profile): UpsertPlan {
  const { table } = inserts;
  const { claims, ifNotExists } = request;
  const guards = guardsOf(claims);
  checkTerms(table, request, ifNotExists || guards.length > 0, profile);
  const rows = request.rows.map((row, index) => checkedRow(table, row, claims, index));
  const atomic = request.atomic && rows.length > 1;

  if (ifNotExists && atomic) return { kind: 'ifNotExists', attempts: [allIfAbsent(inserts, rows, request, profile)] };
  if (ifNotExists) {
    const create = inserts.binder(rows, request, true);
    const attempts = rows.map((row, index) => ({ tries: [[create(row)]], key: row.key, rows: [index] }));
    return { kind: 'ifNotExists', attempts };
  }
  if (guards.length > 0) {
    if (atomic) throw unsupported('The row rules of your role are checked row by row, so several cannot be atomic.');
    return { kind: 'guarded', attempts: guardedAttempts(inserts, rows, request, guards) };
  }
  const writes = writesFor(inserts, rows, request, false);
  if (!atomic || writes.length === 1) return { kind: 'plain', writes };
  checkAtomic(table, writes, profile);
  return { kind: 'atomic', writes };
}

/** The row, with the caller's claims in the columns that it left out. */
function checkedRow(table: Table, row: NewRow, claims: readonly Claim[], index: number): NewRow {
  checkKey(table, row.key, () => `rows[${index}]`);
  if (claims.length === 0) return row;
  const cells = row.cells.map((cell, position) => {
    const column = table.columns[position] as Column;
    const value = cell === UNSET ? (claims.find((claim) => claim.column === column)?.value ?? UNSET) : cell;
    if (value !== UNSET) checkCell(claims, column, value, `rows[${index}]`);
    return value;
  });
  return { key: row.key, cells };
}

function writesFor(inserts: Inserts, given: readonly NewRow[], terms: WriteTerms, ifNotExists: boolean): Write[] {
  const merged = given.length > 1 ? mergeRows(inserts.table, given) : undefined;
  const rows = merged ?? given;
  const insert = inserts.binder(rows, terms, ifNotExists);
  return rows.map((row, index) => ({
    statement: insert(row),
    key: row.key,
    repeatable: inserts.isRepeatable(row),
    rows: merged?.[index]?.rows ?? FIRST_ROW,
  }));
}

const spansPartitions = (table: Table, rows: readonly { readonly key: Key }[]): boolean =>
  new Set(rows.map(({ key }) => partitionIdentity(table, key))).size > 1;

export const tooLargeToBeAtomic = (): GatewayError =>
  limitExceeded(
    'The rows are too large for one atomic write over several partitions.',
    'Write fewer rows at a time, keep them in one partition, or leave out atomic.',
  );

function checkAtomic(table: Table, writes: readonly Write[], profile: Profile): void {
  const { label, maxLoggedStatements } = profile;
  if (!profile.loggedBatches)
    throw unsupported(`${label} cannot write several rows atomically.`, 'Leave out atomic, or write one row.');
  if (writes.length > maxLoggedStatements)
    throw limitExceeded(
      `${label} writes at most ${maxLoggedStatements} rows atomically, and there are ${writes.length}.`,
    );
  const bytes = writes.reduce((sum, { statement }) => sum + sizeOf(statement), 0);
  if (bytes > profile.maxBatchBytes && spansPartitions(table, writes)) throw tooLargeToBeAtomic();
}

function allIfAbsent(inserts: Inserts, rows: readonly NewRow[], terms: WriteTerms, profile: Profile): Attempts {
  const { table } = inserts;
  if (spansPartitions(table, rows)) {
    throw unsupported(
      'atomic and ifNotExists together need rows of one partition: no condition spans partitions.',
      'Leave out one of the two, or write each partition by itself.',
    );
  }
  if (new Set(rows.map(({ key }) => rowIdentity(table, key))).size < rows.length)
    throw badInput('Two of the rows have the same key, so with atomic and ifNotExists they can never all be written.');
  const writes = writesFor(inserts, rows, terms, true);
  // Merging would drop such a row's own condition.
  if (writes.length < rows.length)
    throw badInput('With atomic and ifNotExists, a row of static cells alone must come after others that give any.');
  checkAtomic(table, writes, profile);
  return { tries: [writes.map(({ statement }) => statement)], key: rows[0]?.key as Key, rows: [...rows.keys()] };
}

/** Creates each row if it is absent, and else writes over it if it is the caller's. */
function guardedAttempts(
  inserts: Inserts,
  rows: readonly NewRow[],
  terms: WriteTerms,
  guards: readonly Claim[],
): Attempts[] {
  const { table } = inserts;
  const [create, insert] = [inserts.binder(rows, terms, true), inserts.binder(rows, terms, false)];
  const owner = guards.map(claimed);
  const head = cql`UPDATE ${qualified(table)}${usingClause(terms)} SET ${join(owner)}`;
  return rows.map((row, index) => {
    // An INSERT takes no condition on a cell, but only an INSERT gives the row itself the TTL. So it goes in a batch.
    const ifOwned = cql`${head}${whereSlice(table, sliceOf(table, row.key))} IF ${join(owner, cql` AND `)}`;
    const ifAbsent = [create(row)];
    // The third try is for a row that was deleted between the first two.
    return { tries: [ifAbsent, [ifOwned, insert(row)], ifAbsent], key: row.key, rows: [index] };
  });
}
