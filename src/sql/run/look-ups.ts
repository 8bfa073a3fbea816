// Finds the keys that a join can match, among rows that the engine holds already.
import type { Field } from '../../plan/field.js';
import { allOf, anyOf, equals, type Filter } from '../../plan/filter.js';
import { tryEncode } from '../plan/constants.js';
import type { Donor } from '../plan/lineage.js';
import type { LookUp } from '../plan/reads.js';
import type { Engine } from '../process/engine.js';
import { quoteName } from '../types/sql-type.js';

/** Where a donor's rows are, and whether they are only those that pass its filters. */
export interface Held {
  readonly path: string;
  readonly exact: boolean;
}

/** Longer values are no keys, and the gateway must not hold many of them. */
const MAX_VALUE_BYTES = 1024;

function donorRows({ use, top }: Donor, { path, exact }: Held): string {
  if (!top || !exact) return path;
  const order = top.keys.map(({ column, direction }) => `${quoteName(use.names[column] as string)} ${direction}`);
  // Rows that tie for the last place all count, since the query may take any of them.
  return `(FROM ${path} QUALIFY rank() OVER (ORDER BY ${order.join()}) <= ${top.count})`;
}

function filterFor(fields: readonly Field[], keys: readonly unknown[][]): Filter {
  const encoded = keys
    .map((key) => fields.map((field, at) => tryEncode(field.type, key[at])))
    .filter((key): key is Buffer[] => !key.includes(undefined));
  const [field] = fields as [Field];
  if (fields.length === 1 && encoded.length > 0) return { kind: 'in', field, values: encoded.flat(), negated: false };
  return anyOf(encoded.map((key) => allOf(fields.map((one, at) => equals(one, key[at] as Buffer)))));
}

async function keysOf(engine: Engine, { donor, pairs }: LookUp, held: Held, most: number): Promise<Filter | undefined> {
  const names = pairs.map(({ column }) => quoteName(donor.use.names[column] as string));
  const present = names.map((name) => `${name} IS NOT NULL`).join(' AND ');
  const distinct = `SELECT DISTINCT ${names.join()} FROM ${donorRows(donor, held)} WHERE ${present} LIMIT ${most + 1}`;
  const keys = await engine.call('rows', distinct, most * MAX_VALUE_BYTES);
  // U+FFFD may stand for stored bytes that are not UTF-8.
  if (!keys || keys.length > most || keys.some((key) => String(key).includes('\ufffd'))) return undefined;
  return filterFor(
    pairs.map(({ field }) => field),
    keys,
  );
}

/** A filter that passes the rows which have a match in the donor; undefined if it has more than `most` keys. */
export async function lookUpFilter(
  engine: Engine,
  lookUp: LookUp,
  held: Held,
  most: number,
): Promise<Filter | undefined> {
  const partitions = lookUp.pairs.filter(({ field }) => field.kind === 'partition');
  const rows = await keysOf(engine, lookUp, held, most);
  if (rows || partitions.length === 0 || partitions.length === lookUp.pairs.length) return rows;
  return keysOf(engine, { ...lookUp, pairs: partitions }, held, most);
}
