import { badInput, unsupported } from '../../base/errors.js';
import { type Column, isKey, type Table } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { type Cql, cql, identifier, identifiers, join, NOTHING, qualified } from '../../cql/statement.js';
import { goesByToken, planAccess, type RowSet, type Service } from '../access.js';
import { allOf, conjunctsOf, EVERYTHING, type Filter, fieldsIn } from '../filter.js';
import type { KeyRead } from '../key-reads.js';
import { type ConditionalChange, checkCondition, type IfClause, unchanged } from './condition.js';
import { fitsKey, isPartial, isPartitionWide, type Key, namesRow, rowIdentity, sliceOf, whereSlice } from './keys.js';
import { type Claim, checkCell, guardFilter, guardsOf, ownsKey } from './ownership.js';
import { checkTerms, usingClause, type WriteTerms } from './terms.js';

export interface DeleteRequest extends WriteTerms {
  /** The caller's rows that match the filter; all of the caller's rows if there are `keys`. */
  readonly rows: RowSet;
  readonly keys: readonly Key[] | undefined;
  /** The cells to clear, in place of whole rows. */
  readonly columns: readonly Column[] | undefined;
  readonly condition: Filter | undefined;
  readonly claims: readonly Claim[];
}

export interface Target {
  readonly key: Key;
  /** Where the key stands in the request; more than one place if it is repeated. */
  readonly rows: readonly number[];
}

export type DeletePlan =
  /** `missed` keys can name no row of the caller's. */
  | { readonly kind: 'keys'; readonly targets: readonly Target[]; readonly missed: number }
  /** One tombstone for each, with no read. */
  | { readonly kind: 'slices'; readonly slices: readonly KeyRead[] }
  /** The keys must be found first. If `partitionWide`, a partition's rows match all together or not at all. */
  | { readonly kind: 'scan'; readonly partitionWide: boolean };

export const isConditional = ({ condition, claims }: DeleteRequest): boolean =>
  condition !== undefined || guardsOf(claims).length > 0;

export function planDelete(request: DeleteRequest, service: Service): DeletePlan {
  const { rows, keys, columns, claims } = request;
  const { table } = rows;
  checkTerms(table, request, isConditional(request), service.profile);
  for (const column of columns ?? []) {
    if (isKey(column))
      throw badInput(`"${column.name}" is part of the primary key, and cannot be cleared.`, 'Delete the row instead.');
    checkCell(claims, column, null, 'these columns');
  }
  if (keys) return planKeys(request, keys);

  const access = planAccess({ ...rows, pushDown: false }, service);
  const { reads, residual } = access;
  const isRow = (read: KeyRead): boolean => read.prefix.length === table.clusteringKey.length;
  const byKey = !goesByToken(access);
  if (request.condition) {
    // The condition will hold the rules, but would not hold any other part of the filter.
    const isRule = (part: Filter): boolean =>
      part.kind === 'in' && !part.negated && claims.some(({ column }) => column === part.field);
    if (!byKey || !reads.every(isRow) || !conjunctsOf(residual).every(isRule)) throw notOneRow();
    return planKeys(request, reads.map(keyOf));
  }
  const clearsStatics = columns?.some(({ kind }) => kind === 'static') ?? false;
  const suits = (read: KeyRead): boolean => {
    // CQL clears cells in one row or in a partition's statics. Those are cleared only if some row matches.
    if (clearsStatics) return onlyStatics(columns) && read.prefix.length === 0 && !read.range;
    return isRow(read) || (!columns && service.profile.rangeDeletes);
  };
  if (byKey && residual === EVERYTHING && reads.every(suits)) return { kind: 'slices', slices: reads };
  return { kind: 'scan', partitionWide: fieldsIn(rows.filter).every(isPartitionWide) };
}

export const keyOf = ({ partition, prefix }: KeyRead): Key => [...partition, ...prefix];

export const onlyStatics = (columns: readonly Column[] | undefined): boolean =>
  columns?.every(({ kind }) => kind === 'static') ?? false;

const notOneRow = (): Error =>
  badInput(
    'A conditional delete must name each row by its whole primary key, and by nothing else.',
    'Use keys with if, or put the condition in the filter.',
  );

function planKeys(request: DeleteRequest, keys: readonly Key[]): DeletePlan {
  const { rows, columns, condition, claims } = request;
  const { table } = rows;
  const targets = new Map<string, { key: Key; rows: number[] }>();
  let missed = 0;
  for (const [index, key] of keys.entries()) {
    if (!namesRow(table, key) && !onlyStatics(columns)) {
      if (condition) throw notOneRow();
      throw badInput(
        `keys[${index}] names only a partition.`,
        'Give the whole primary key, delete the partition with filter, or name its static columns in columns.',
      );
    }
    if (condition) checkCondition(table, key, condition);
    if (fitsKey(table, key) && ownsKey(table, claims, key)) {
      const identity = rowIdentity(table, key);
      targets.get(identity)?.rows.push(index) ?? targets.set(identity, { key, rows: [index] });
    } else missed++;
  }
  return { kind: 'keys', targets: [...targets.values()], missed };
}

/** Deletes a slice, or with `columns` those cells of it. */
export function deleteStatement(
  table: Table,
  terms: WriteTerms,
  slice: KeyRead,
  columns?: readonly Column[],
  clause?: IfClause,
): Cql {
  // CQL refuses a clustering key in a statement that concerns only static cells.
  const named = onlyStatics(columns) && !clause?.onRow ? { partition: slice.partition, prefix: [] } : slice;
  const cells = columns ? cql` ${identifiers(columns)}` : NOTHING;
  const tail = cql`${whereSlice(table, named)}${clause?.text ?? NOTHING}`;
  return cql`DELETE${cells} FROM ${qualified(table)}${usingClause(terms)}${tail}`;
}

/** Sets cells to null, in the one row whose key is the slice's, though that be only a part of a key. */
export function clearStatement(
  table: Table,
  terms: WriteTerms,
  slice: KeyRead,
  columns: readonly Column[],
  clause?: IfClause,
): Cql {
  const nulls = join(columns.map(({ name }) => cql`${identifier(name)} = null`));
  return cql`UPDATE ${qualified(table)}${usingClause(terms)} SET ${nulls}${whereSlice(table, slice)}${clause?.text ?? NOTHING}`;
}

/**
 * The cells that must still be as a scan read them when a row is deleted under a row rule. Such a delete is conditional,
 * so the database stamps it as it arrives, and it would otherwise take along whatever was written since the scan.
 */
export function pinnedColumns({ rows, columns }: DeleteRequest): Column[] {
  const tested = fieldsIn(rows.filter).flatMap((field) => (field.kind === 'computed' ? field.needs : [field]));
  const isDeleted = (column: Column): boolean => columns?.includes(column) ?? column.kind === 'regular';
  return rows.table.columns.filter((column) => !isKey(column) && (isDeleted(column) || tested.includes(column)));
}

/** Deletes a row, or the request's columns of it, if its `pinnedColumns` are still these `cells`. */
export function deleteIfUnchanged(request: DeleteRequest, key: Key, cells: readonly Cell[]): Cql {
  const { table } = request.rows;
  const [slice, pinned] = [sliceOf(table, key), pinnedColumns(request)];
  const clause = unchanged(pinned, cells, new Set(pinned), 'regular');
  return isPartial(table, key)
    ? clearStatement(table, request, slice, request.columns ?? pinned, clause)
    : deleteStatement(table, request, slice, request.columns, clause);
}

/** What must hold for a row, beyond its key, for it to be deleted. */
export const conditionOf = ({ condition = EVERYTHING, claims }: DeleteRequest): Filter =>
  allOf([condition, guardFilter(claims)]);

export function conditionalDelete(request: DeleteRequest, key: Key): ConditionalChange {
  const { columns } = request;
  const { table } = request.rows;
  const statement = (clause: IfClause): Cql => {
    if (!columns && !clause.onRow) {
      throw unsupported(
        'CQL cannot delete a row on a condition of static columns alone, and this row has no other cell to test.',
        'Put the condition in a filter.',
      );
    }
    return deleteStatement(table, request, sliceOf(table, key), columns, clause);
  };
  return { table, key, condition: conditionOf(request), onRow: !onlyStatics(columns), statement };
}
