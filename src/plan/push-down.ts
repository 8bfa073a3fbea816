import { type Index, isKey, type Table } from '../catalog/keyspace.js';
import { holdsInnerSetOrMap, mayHaveTwins, replicasCompareByValue } from '../cql/encodings.js';
import { type CqlType, isMultiCell, isOpenCollection, membersOf, NATIVE_TYPES, typesWithin } from '../cql/types.js';
import type { Profile } from '../session/services/profile.js';
import { predicatesFor } from './domain.js';
import { mayBeMissing, minLength } from './field.js';
import { type Filter, isJunction, operandsOf, type Predicate } from './filter.js';

/** Indexes leave out empty and long values, so only the gateway can be sure of those. */
const MAX_OPERAND_BYTES = 1000;

const SAI_RANGE_TYPES: ReadonlySet<string> = new Set([
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'varint',
  'float',
  'double',
  'decimal',
  'timestamp',
  'date',
  'time',
]);

const FILTERED_TYPES: ReadonlySet<string> = new Set(
  NATIVE_TYPES.filter((kind) => kind !== 'duration' && kind !== 'counter'),
);

/** Whether CQL has a relation for this test. It has none for `!=`, `OR`, `LIKE`, null, or `IN` beside an index. */
function isRelation(filter: Filter): filter is Predicate {
  if (isJunction(filter) || filter.field.kind === 'computed') return false;
  if (operandsOf(filter).some((value) => value.length === 0 || value.length > MAX_OPERAND_BYTES)) return false;
  if (filter.kind === 'compare') return !isMultiCell(filter.field.type);
  if (filter.negated) return false;
  if (filter.kind === 'in') return filter.values.length === 1 && !isMultiCell(filter.field.type);
  return ['element', 'key', 'entry'].includes(filter.kind) && isOpenCollection(filter.field.type);
}

const TARGET_TESTS = { whole: 'in', values: 'element', keys: 'key', entries: 'entry' } as const;

function answers(index: Index, predicate: Predicate): boolean {
  const { type } = index.column;
  if (index.column !== predicate.field || type.kind === 'vector') return false;
  if (predicate.kind === 'compare') return index.kind === 'sai' && SAI_RANGE_TYPES.has(type.kind);
  return TARGET_TESTS[index.target] === predicate.kind;
}

/** Case folding and the like make `=` find more than what is equal, and SAI takes an IPv4 address for its IPv6 form. */
const findsMore = ({ options, column }: Index): boolean =>
  options.case_sensitive?.toLowerCase() === 'false' ||
  options.normalize?.toLowerCase() === 'true' ||
  options.ascii?.toLowerCase() === 'true' ||
  column.type.kind === 'inet';

/** The types of a predicate's operands, in their order. */
function operandTypes({ kind, field: { type } }: Predicate): readonly CqlType[] {
  if (kind === 'in' || kind === 'compare') return [type];
  const members = membersOf(type);
  return kind === 'entry' ? members : kind === 'key' ? members.slice(0, 1) : members.slice(-1);
}

const everyOperand = (predicate: Predicate, test: (type: CqlType, operand: Buffer) => boolean): boolean =>
  operandTypes(predicate).every((type, at) => test(type, operandsOf(predicate)[at] as Buffer));

/** Until its node restarts, an index goes by a user type as it was before `ALTER TYPE ... ADD`, and loses what is written since. */
const mayGrow = (type: CqlType): boolean => typesWithin(type).some(({ kind }) => kind === 'udt');

/** Every index of a table tells its rows apart by their clustering key. */
export const indexesHoldRows = (table: Table): boolean => !table.clusteringKey.some(({ type }) => mayGrow(type));

/** Whether an index holds, under this predicate's operands, every row that matches. It knows most values by their bytes. */
function findsAll({ kind, column }: Index, predicate: Predicate): boolean {
  if (kind === 'sai' && (column.type.kind === 'decimal' || column.type.kind === 'boolean')) return true;
  return (
    !holdsInnerSetOrMap(column.type) &&
    everyOperand(predicate, (type, operand) => !mayGrow(type) && !mayHaveTwins(type, operand))
  );
}

export interface IndexUse {
  readonly kind: 'sai' | 'legacy';
  readonly pushed: readonly Predicate[];
  /** Those of `pushed` that only narrow the candidates, and that the gateway must test again. */
  readonly inexact: readonly Predicate[];
}

/** SAI answers several predicates at once; a legacy index one, and never beside SAI. */
export function chooseIndex(table: Table, conjuncts: readonly Filter[]): IndexUse | undefined {
  if (!indexesHoldRows(table)) return undefined;
  const candidates = conjuncts.filter(isRelation).flatMap((predicate) => {
    const own = table.indexes.filter((index) => index.column === predicate.field);
    // Cassandra chooses among a column's indexes itself, so all of them must be of a kind that is understood.
    if (own.some((index) => index.kind !== own[0]?.kind)) return [];
    const index = own.find((candidate) => answers(candidate, predicate) && findsAll(candidate, predicate));
    return index ? [{ predicate, index }] : [];
  });
  const sai = candidates.filter(({ index }) => index.kind === 'sai');
  const legacy = candidates.filter(({ index }) => index.kind === 'legacy');
  const chosen = sai.length > 0 ? sai : legacy.slice(0, 1);
  if (chosen.length === 0) return undefined;
  return {
    kind: sai.length > 0 ? 'sai' : 'legacy',
    pushed: chosen.map(({ predicate }) => predicate),
    inexact: chosen.filter(({ index }) => findsMore(index)).map(({ predicate }) => predicate),
  };
}

/** Two bounds for each equality that a legacy index could answer only in part. Replicas test those without the index. */
export const boundsAroundIndexes = (table: Table, conjuncts: readonly Filter[]): Predicate[] =>
  conjuncts.filter(isRelation).flatMap((predicate) => {
    const { field } = predicate;
    const own = table.indexes.filter(({ column }) => column === field);
    const isMissed =
      own.length > 0 &&
      own.every((index) => index.kind === 'legacy' && !(indexesHoldRows(table) && findsAll(index, predicate)));
    if (!isMissed || predicate.kind !== 'in' || isKey(field) || !FILTERED_TYPES.has(field.type.kind)) return [];
    const bound = { value: predicate.values[0] as Buffer, inclusive: true };
    return predicatesFor(field, { kind: 'interval', lower: bound, upper: bound });
  });

/** The conjuncts that replicas test exactly as the gateway would, under `ALLOW FILTERING`. */
export function chooseFiltering(
  table: Table,
  conjuncts: readonly Filter[],
  profile: Profile,
  scan: boolean,
): Predicate[] {
  // Beside a filter, a restriction of the key brings in any index on that key, and then there is no `ORDER BY`.
  if (!scan && table.indexes.some(({ column }) => isKey(column))) return [];
  return conjuncts.filter(isRelation).filter((predicate) => {
    const { field, kind } = predicate;
    // Within a partition, clustering columns are the slices' business.
    if (field.kind === 'partition' || (field.kind === 'clustering' && !scan) || mayBeMissing(table, field))
      return false;
    if (field.kind === 'clustering' && kind === 'compare' && field.codec.emptyIsNull && !profile.emptyKeys)
      return false;
    // A restriction on an indexed column would bring in the index, with its own idea of equality.
    if (profile.indexes && table.indexes.some(({ column }) => column === field)) return false;
    if (kind === 'in' || kind === 'compare') return FILTERED_TYPES.has(field.type.kind);
    return !holdsInnerSetOrMap(field.type) && everyOperand(predicate, replicasCompareByValue);
  });
}

/** To a replica a zero-length number is less than any other, so a lone upper bound needs a lower one against it. */
export function emptyValueGuards(pushed: readonly Predicate[]): Predicate[] {
  const bounds = (sign: string) => pushed.filter((one) => one.kind === 'compare' && one.operator.startsWith(sign));
  return bounds('<')
    .filter(({ field }) => minLength(field) > 0 && !bounds('>').some((lower) => lower.field === field))
    .map(({ field }) => ({ kind: 'compare', field, operator: '>', value: Buffer.alloc(0) }));
}
