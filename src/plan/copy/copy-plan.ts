import { isKey } from '../../catalog/keyspace.js';
import { type Cql, cql, identifier, identifiers, join, MARKER, NOTHING, qualified } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { expression, type Field, type Selector } from '../field.js';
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
  /** Microseconds: the write time of what has none to read, which loses to any other write. By default the copy's own. */
  readonly earliest?: number | undefined;
  /** The target is taken to keep times by cell, but may keep those of the last write to a row for all of it. */
  readonly mayBeByRow?: boolean | undefined;
}

export interface Timed {
  /** The place of its write time in a row of the scan, which its TTL follows; undefined if it has none to read. */
  readonly timesAt: number | undefined;
  /** Its times come as lists, with an item for each element or field. */
  readonly hasElements: boolean;
}

export interface CopiedColumn extends Pair, Timed {
  /** Its place in a row of the scan. */
  readonly at: number;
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
  /** The source's columns that are not copied, but keep its row alive all the same. */
  readonly uncopied: readonly Timed[];
  /** The places of the cells, copied or not, whose times cannot be read. */
  readonly blind: readonly number[];
  /** Seconds: the source's default TTL, which is the best guess for a part that tells none. */
  readonly defaultTtl: number;
  /** Non-frozen lists and counters, which writing twice would double. */
  readonly unrepeatable: readonly CopiedColumn[];
  readonly insert: Cql;
  /** Sets every column, or adds to every counter. */
  readonly update: Cql;
  /**
   * Binds the key, and gives the target's `unrepeatable` columns, then the write times of those if it can tell. For a
   * key that ends early, the column that it lacks comes last.
   */
  readonly lookUp: Cql;
}

export interface CopyPlan {
  readonly mapping: Mapping;
  readonly times: TimeOptions;
  readonly merges: boolean;
  /** What to read from the source: first the field of each pair. */
  readonly selectors: readonly Selector[];
  readonly row: Part;
  /** For a compact target, by the length of their key, the rows whose clustering key ends early. */
  readonly partials: ReadonlyMap<number, Part>;
  readonly statics: Part;
}

const isTimed = ({ timesAt }: Timed): boolean => timesAt !== undefined;

const AND = cql` AND `;
const nameOf = ({ to }: Pair): Cql => identifier(to.name);
const equalities = (pairs: readonly Pair[]): Cql[] => pairs.map((pair) => cql`${nameOf(pair)} = ${MARKER}`);
const addition = (pair: Pair): Cql => cql`${nameOf(pair)} = ${nameOf(pair)} + ${MARKER}`;

/** A collection or user type whose times the source cannot tell. */
export const lacksTimes = ({ from }: Pick<Pair, 'from'>, source: Times): boolean =>
  from.kind !== 'computed' && isMultiCell(from.type) && source !== 'element';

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
  const { source, target, pairs } = mapping;
  const [table, using] = [qualified(target), usingClause(times)];
  const whereOf = (width: number): Cql => join(equalities(pairs.slice(0, width)), AND);
  const updateOf = (width: number, changes: readonly Cql[]): Cql =>
    cql`UPDATE ${table}${using} SET ${join(changes)} WHERE ${whereOf(width)}`;

  const selectors: Selector[] = pairs.map(({ from }) => from);
  const isBlind = (from: Field): boolean => times.kept !== 'none' && lacksTimes({ from }, times.source);
  const timesOf = (from: Field): Timed => {
    if (times.kept === 'none' || from.kind === 'computed' || isKey(from) || isBlind(from))
      return { timesAt: undefined, hasElements: false };
    const name = identifier(from.name);
    const timesAt = selectors.push(expression(cql`writetime(${name})`), expression(cql`ttl(${name})`)) - 2;
    return { timesAt, hasElements: isMultiCell(from.type) };
  };
  const placed = pairs.map((pair, at) => ({ ...pair, at, ...timesOf(pair.from) }));
  const left = source.columns.filter(
    (column) => column.kind === 'regular' && !pairs.some(({ from }) => from === column),
  );
  const uncopied = left.map(timesOf).filter(isTimed);
  const unseen = left.filter(isBlind).map((column) => selectors.push(column) - 1);

  const partOf = (kind: 'regular' | 'static', width: number): Part => {
    const all = placed.map((pair): CopiedColumn => {
      const add = additions(pair).map((change) => updateOf(width, [change]));
      return { ...pair, assign: updateOf(width, equalities([pair])), add };
    });
    const key = all.slice(0, width);
    const columns = all.filter(({ to }) => to.kind === kind);
    const inserted = [...key, ...columns].map(({ to }) => to);
    const unrepeatable = columns.filter(isUnrepeatable);
    const writeTimes = times.kept === 'element' ? unrepeatable.map((pair) => cql`writetime(${nameOf(pair)})`) : [];
    const lacked = kind === 'regular' ? pairs.slice(width, target.primaryKey.length).slice(0, 1) : [];
    const looked = join([...unrepeatable.map(nameOf), ...writeTimes, ...lacked.map(nameOf)]);
    return {
      key,
      columns,
      timed: (kind === 'static' ? columns : [...key, ...columns]).filter(isTimed),
      uncopied: kind === 'static' ? [] : uncopied,
      blind: [...columns.filter(({ from }) => isBlind(from)).map(({ at }) => at), ...(kind === 'static' ? [] : unseen)],
      defaultTtl: times.kept === 'none' ? 0 : source.defaultTtl,
      unrepeatable,
      insert: cql`INSERT INTO ${table} (${identifiers(inserted)}) VALUES (${join(inserted.map(() => MARKER))})${using}`,
      update: updateOf(width, target.hasCounters ? columns.map(addition) : equalities(columns)),
      lookUp: cql`SELECT ${looked} FROM ${table} WHERE ${whereOf(width)} LIMIT 1`,
    };
  };
  const [least, most] = [target.partitionKey.length, target.primaryKey.length];
  const widths = target.hasPartialKeys ? [...target.primaryKey.keys()].slice(least + 1) : [];
  return {
    ...{ mapping, times, selectors, merges: canMerge(mapping) },
    row: partOf('regular', most),
    partials: new Map(widths.map((width) => [width, partOf('regular', width)])),
    statics: partOf('static', least),
  };
}
