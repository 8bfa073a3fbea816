import { unsupported } from '../../base/errors.js';
import { isKey } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { cql, identifier } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import { type Expression, expression, type Field } from '../../plan/field.js';
import type { Profile } from '../../session/services/profile.js';

export type TimeKind = '_ttl' | '_writeTime';

const selectors = new WeakMap<Field, Record<TimeKind, Expression>>();

/** What to select for a cell's TTL or write time; nothing for a key or a computed field, which have neither. */
export function timeSelector(kind: TimeKind, field: Field): Expression | undefined {
  if (isKey(field) || field.kind === 'computed') return undefined;
  const name = identifier(field.name);
  const both = selectors.get(field) ?? {
    _ttl: expression(cql`ttl(${name})`),
    _writeTime: expression(cql`writetime(${name})`),
  };
  selectors.set(field, both);
  return both[kind];
}

export function checkTimesReadable(profile: Profile, field: Field): void {
  if (profile.times === 'none') throw unsupported(`${profile.label} does not report the TTL or write time of a cell.`);
  if (isMultiCell(field.type) && profile.times !== 'element') {
    throw unsupported(
      `This database does not report TTLs or write times of the non-frozen column "${field.name}".`,
      'Cassandra 5 does.',
    );
  }
}

/** A non-frozen column has a time for each element or field, in a list that may hold nulls. */
function timesIn(field: Field, cell: Cell): Cell[] {
  if (!cell || !isMultiCell(field.type)) return [cell];
  return new Page(cell, 4, 1, cell.readInt32BE(0)).cells(0);
}

/** Seconds until the last element has expired; null if one never does. */
export function readTtl(field: Field, cell: Cell): number | null {
  const times = timesIn(field, cell);
  // In a user type a null also stands for a field that is not set, and cannot be told from one that is permanent.
  const counted = field.type.kind === 'udt' ? times.filter((time) => time) : times;
  if (counted.length === 0 || counted.includes(null)) return null;
  return counted.reduce((most, time) => Math.max(most, (time as Buffer).readInt32BE(0)), 0);
}

/** The microsecond of the latest write. */
export function readWriteTime(field: Field, cell: Cell): string | null {
  const times = timesIn(field, cell).flatMap((time) => (time ? [time.readBigInt64BE(0)] : []));
  return times.sort((a, b) => Number(b - a))[0]?.toString() ?? null;
}
