import { isKey } from '../../catalog/keyspace.js';
import { type Cql, cql, identifier, identifiers, join, MARKER, NOTHING, qualified } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { expression, type Selector } from '../field.js';
import { canMerge, type Mapping, type Pair } from './mapping.js';

/** What one TTL and write time are kept for. */
export type Times = Profile['times'];

export interface TimeOptions {
  /** What the source can tell. */
  readonly source: Times;
  /** What is written to the target. */
  readonly kept: Times;
  /** Replaces every TTL. */
  readonly ttl: number | undefined;
  /** False for a target that refuses `USING TTL`. */
  readonly bindsTtl: boolean;
}

export interface CopiedColumn extends Pair {
  /** Its place in a row of the scan. */
  readonly at: number;
  /** The place of its write time, which its TTL follows; undefined if it has none to read. */
  readonly timesAt: number | undefined;
  /** Its times come as lists, with an item for each element or field. */
  readonly hasElements: boolean;
  /** Its times cannot be read, and it is not safe to let it expire with the rest of its row. */
  readonly permanent: boolean;
  /** `SET column = ?` */
  readonly assign: Cql;
  /** `SET column = column + ?`, or for a user type `SET column.field = ?` for each field. */
  readonly add: readonly Cql[];
}

/**
 * The cells of a row, or the static cells of its partition. An `insert` binds the key, the columns and then the times;
 * every `UPDATE` the times, its values and then the key. The times are a TTL and a write time, as far as they are kept.
 */
export interface Part {
  readonly key: readonly CopiedColumn[];
  readonly columns: readonly CopiedColumn[];
  /** The columns whose times tell how long the part lives. */
  readonly timed: readonly CopiedColumn[];
  /** Non-frozen lists and counters, which writing twice would double. */
  readonly unrepeatable: readonly CopiedColumn[];
  readonly insert: Cql;
  /** Sets every column, or adds to every counter. */
  readonly update: Cql;
  /** Binds the key, and gives the target's `unrepeatable` columns, then the write times of those if it can tell. */
  readonly lookUp: Cql;
}

export interface CopyPlan {
  readonly mapping: Mapping;
  readonly times: TimeOptions;
  readonly merges: boolean;
  /** What to read from the source: first the field of each pair. */
  readonly selectors: readonly Selector[];
  readonly row: Part;
  readonly statics: Part;
}

const AND = cql` AND `;
const nameOf = ({ to }: Pair): Cql => identifier(to.name);
const equalities = (pairs: readonly Pair[]): Cql[] => pairs.map((pair) => cql`${nameOf(pair)} = ${MARKER}`);
const addition = (pair: Pair): Cql => cql`${nameOf(pair)} = ${nameOf(pair)} + ${MARKER}`;

/** A collection or user type whose times the source cannot tell. */
export const lacksTimes = ({ from }: Pair, source: Times): boolean =>
  from.kind !== 'computed' && isMultiCell(from.type) && source !== 'element';

/** Such a cell may be permanent beside cells that expire, unless the whole row or table has one TTL. */
export const expiresWithRow = ({ source }: Mapping, times: Times): boolean => times === 'row' || source.defaultTtl > 0;

export const isUnrepeatable = ({ to: { type } }: Pair): boolean =>
  type.kind === 'counter' || (type.kind === 'list' && !type.frozen);

function usingClause({ bindsTtl, kept }: TimeOptions): Cql {
  const parts = [...(bindsTtl ? [cql`TTL ${MARKER}`] : []), ...(kept === 'none' ? [] : [cql`TIMESTAMP ${MARKER}`])];
  return parts.length > 0 ? cql` USING ${join(parts, AND)}` : NOTHING;
}

function additions(pair: Pair): Cql[] {
  const { type } = pair.to;
  if (!isMultiCell(type)) return [];
  return type.kind === 'udt'
    ? type.fields.map(({ name }) => cql`${nameOf(pair)}.${identifier(name)} = ${MARKER}`)
    : [addition(pair)];
}

export function planCopy(mapping: Mapping, times: TimeOptions): CopyPlan {
  const { target, pairs } = mapping;
  const [table, using] = [qualified(target), usingClause(times)];
  const keyOf = (kind: string): Pair[] =>
    pairs.slice(0, kind === 'static' ? target.partitionKey.length : target.primaryKey.length);
  const whereOf = (kind: string): Cql => join(equalities(keyOf(kind)), AND);
  const updateOf = (kind: string, changes: readonly Cql[]): Cql =>
    cql`UPDATE ${table}${using} SET ${join(changes)} WHERE ${whereOf(kind)}`;

  const selectors: Selector[] = pairs.map(({ from }) => from);
  const all = pairs.map((pair, at): CopiedColumn => {
    const { from, to } = pair;
    const blind = lacksTimes(pair, times.source);
    const isTimed = times.kept !== 'none' && from.kind !== 'computed' && !isKey(from) && !blind;
    const timesAt = isTimed ? selectors.length : undefined;
    const name = identifier(from.name);
    if (isTimed) selectors.push(expression(cql`writetime(${name})`), expression(cql`ttl(${name})`));
    return {
      ...pair,
      at,
      timesAt,
      hasElements: isTimed && isMultiCell(from.type),
      permanent: blind && times.kept !== 'none' && !expiresWithRow(mapping, times.source),
      assign: updateOf(to.kind, equalities([pair])),
      add: additions(pair).map((change) => updateOf(to.kind, [change])),
    };
  });

  const partOf = (kind: 'regular' | 'static'): Part => {
    const key = all.slice(0, keyOf(kind).length);
    const columns = all.filter(({ to }) => to.kind === kind);
    const inserted = [...key, ...columns].map(({ to }) => to);
    const unrepeatable = columns.filter(isUnrepeatable);
    const writeTimes = times.kept === 'element' ? unrepeatable.map((pair) => cql`writetime(${nameOf(pair)})`) : [];
    return {
      key,
      columns,
      timed: (kind === 'static' ? columns : [...key, ...columns]).filter(({ timesAt }) => timesAt !== undefined),
      unrepeatable,
      insert: cql`INSERT INTO ${table} (${identifiers(inserted)}) VALUES (${join(inserted.map(() => MARKER))})${using}`,
      update: updateOf(kind, target.hasCounters ? columns.map(addition) : equalities(columns)),
      lookUp: cql`SELECT ${join([...unrepeatable.map(nameOf), ...writeTimes])} FROM ${table} WHERE ${whereOf(kind)} LIMIT 1`,
    };
  };
  return { mapping, times, merges: canMerge(mapping), selectors, row: partOf('regular'), statics: partOf('static') };
}
