// A condition means what it would as a filter, and holds only for a row that exists. CQL's `IF` differs: `!=` and
// `= null` hold for a null cell and for a missing row, and it has no test of a key, of a part of a text or of a computed
// field. So only what means the same in both is sent as it is. For the rest the row is read and tested in the gateway,
// and the write is made conditional on the cells that were tested being unchanged.
import { badInput } from '../../base/errors.js';
import { type Column, isKey, type Table } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { packElements } from '../../cql/codecs/elements.js';
import { replicasCompareByValue } from '../../cql/encodings.js';
import { type Cql, cql, identifier, join } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import { allOf, conjunctsOf, type Filter, fieldsIn, isJunction, operandsOf } from '../filter.js';
import { INEQUALITIES } from '../where.js';
import { isPartitionWide, type Key, namesRow } from './keys.js';

/** An `IF` clause. */
export interface IfClause {
  /** With a space before it. */
  readonly text: Cql;
  /** Whether it tests the row, and not only its partition's static cells. */
  readonly onRow: boolean;
}

/** A change to one row, to be made only if the row exists and passes `condition`. */
export interface ConditionalChange {
  readonly table: Table;
  readonly key: Key;
  readonly condition: Filter;
  /** Whether it changes the row, and not only its partition's static cells. */
  readonly onRow: boolean;
  statement(clause: IfClause): Cql;
}

export type ConditionPlan = { readonly onKey: Filter } & (
  | { readonly kind: 'direct'; readonly clause: IfClause }
  /** `columns` are to be read, and their cells given to `unchanged`. */
  | { readonly kind: 'read'; readonly columns: readonly Column[]; unchanged(cells: readonly Cell[]): IfClause }
);

const EMPTY = Buffer.alloc(0);
const IF_EXISTS: IfClause = { text: cql` IF EXISTS`, onRow: true };

const ifAll = (tests: readonly Cql[], onRow: boolean): IfClause => ({
  text: cql` IF ${join(tests, cql` AND `)}`,
  onRow,
});

export function checkCondition(table: Table, key: Key, condition: Filter): void {
  const stray = namesRow(table, key) ? undefined : fieldsIn(condition).find((field) => !isPartitionWide(field));
  if (!stray) return;
  throw badInput(
    `The condition tests "${stray.name}", which belongs to a row, but the key names only a partition.`,
    'Give the whole primary key.',
  );
}

export function planCondition({ table, key, condition, onRow }: ConditionalChange): ConditionPlan {
  const parts = conjunctsOf(condition);
  const testsKey = (part: Filter): boolean => fieldsIn(part).every(isKey);
  const [onKey, onCells] = [allOf(parts.filter(testsKey)), parts.filter((part) => !testsKey(part))];
  if (onCells.length === 0 && onRow) return { kind: 'direct', onKey, clause: IF_EXISTS };

  // A value in a cell of this kind proves that what the key names exists.
  const proof = namesRow(table, key) ? 'regular' : 'static';
  const fields = fieldsIn(allOf(onCells));
  const tests = onCells.map(exactTest);
  if (fields.some(({ kind }) => kind === proof) && tests.every((test) => test !== undefined))
    return { kind: 'direct', onKey, clause: ifAll(tests, proof === 'regular') };

  const needed = fields.flatMap((field) => (field.kind === 'computed' ? field.needs : [field]));
  const tested = new Set(needed.filter((column) => !isKey(column)));
  // Only fields computed from the key are tested, and those cannot change.
  if (tested.size === 0 && onRow) return { kind: 'read', onKey, columns: [], unchanged: () => IF_EXISTS };
  const columns = table.columns.filter(
    (column) => !isKey(column) && (tested.has(column) || column.kind === proof || tested.size === 0),
  );
  return { kind: 'read', onKey, columns, unchanged: (cells) => unchanged(columns, cells, tested, proof) };
}

/** The CQL for a test, if it has one that means the same. None of them holds for a null. */
function exactTest(test: Filter): Cql | undefined {
  if (isJunction(test) || test.field.kind === 'computed' || isMultiCell(test.field.type)) return undefined;
  if (test.kind !== 'in' && test.kind !== 'compare') return undefined;
  if (!operandsOf(test).every((operand) => replicasCompareByValue(test.field.type, operand))) return undefined;
  const name = identifier(test.field.name);
  if (test.kind === 'in' && !test.negated) {
    const [only, second] = test.values;
    return only && (second ? cql`${name} IN ${packElements(test.values)}` : cql`${name} = ${only}`);
  }
  if (test.kind !== 'compare') return undefined;
  const bound = cql`${name} ${INEQUALITIES[test.operator]} ${test.value}`;
  // A zero-length number is null to the gateway, and the least value to Cassandra.
  return test.field.codec.emptyIsNull && test.operator.startsWith('<') ? cql`${bound} AND ${name} > ${EMPTY}` : bound;
}

/** That the `tested` columns have these cells, and that what the key names exists, if a cell of the kind `proof` shows it. */
export function unchanged(
  columns: readonly Column[],
  cells: readonly Cell[],
  tested: ReadonlySet<Column>,
  proof: Column['kind'],
): IfClause {
  const read = columns.map((column, index) => ({ column, cell: cells[index] ?? null }));
  const isProof = ({ column, cell }: (typeof read)[number]): boolean => column.kind === proof && cell !== null;
  const pinned = read.filter(({ column }) => tested.has(column));
  const witness = pinned.some(isProof) ? undefined : read.find(isProof);
  // With nothing to test and no cell to prove the row, any cell serves to make the write conditional.
  const same = pinned.length > 0 || witness ? pinned : read.slice(0, 1);
  const tests = same.map(({ column, cell }) => cql`${identifier(column.name)} = ${cell}`);
  if (witness) tests.push(cql`${identifier(witness.column.name)} != ${null}`);
  const onRow = [...same, ...(witness ? [witness] : [])].some(({ column }) => column.kind === 'regular');
  return ifAll(tests, onRow);
}
