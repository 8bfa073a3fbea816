// An `_id` is, in base64url: a format version, then the keyspace, the table and the cells of the primary key, each after
// its length in two bytes. It holds nothing that the row does not show, so it is no secret and grants nothing.
import { badInput } from '../../base/errors.js';
import type { Column, Table } from '../../catalog/keyspace.js';
import { type Cell, decodeCell } from '../../cql/codec.js';
import { fitsKey, type Key } from '../../plan/write/keys.js';
import { oneSpelling } from './one-spelling.js';

const VERSION = 1;
const LENGTH_BYTES = 2;

export interface RowId {
  readonly keyspace: string;
  readonly table: string;
  readonly key: Key;
}

function pack(parts: readonly Buffer[]): string {
  const bytes = Buffer.allocUnsafe(parts.reduce((size, part) => size + LENGTH_BYTES + part.length, 1));
  let at = bytes.writeUInt8(VERSION);
  for (const part of parts) {
    at = bytes.writeUInt16BE(part.length, at);
    at += part.copy(bytes, at);
  }
  return bytes.toString('base64url');
}

/** Gives the function that makes the id of a row of `table` from its cells. A row of static cells has no clustering key. */
export function idWriter(table: Table): (cellOf: (column: Column) => Cell) => string {
  const names = [table.keyspace, table.name].map((name) => Buffer.from(name));
  // A partition is found by its bytes, but values that are equal in a clustering key name one row.
  const steps = table.primaryKey.map((column) => ({
    column,
    respell: column.kind === 'clustering' ? oneSpelling(column.codec) : undefined,
  }));
  return (cellOf) => {
    const parts: Buffer[] = [...names];
    for (const { column, respell } of steps) {
      const cell = cellOf(column);
      if (cell) parts.push(respell?.(cell) ?? cell);
    }
    return pack(parts);
  };
}

const malformed = (): Error => badInput('id is not the _id of a row.', 'Pass the _id of a row as it was given.');

export function readId(id: string): RowId {
  const bytes = Buffer.from(id, 'base64url');
  if (bytes[0] !== VERSION || bytes.toString('base64url') !== id) throw malformed();
  const parts: Buffer[] = [];
  for (let at = 1; at < bytes.length; ) {
    const start = at + LENGTH_BYTES;
    at = start > bytes.length ? start : start + bytes.readUInt16BE(at);
    if (at > bytes.length || parts.push(bytes.subarray(start, at)) > MAX_PARTS) throw malformed();
  }
  const [keyspace, table, ...key] = parts;
  if (!keyspace || !table || key.length === 0) throw malformed();
  return { keyspace: keyspace.toString(), table: table.toString(), key };
}

/** Far more columns than a key has, so that a long id is refused before it is cut into millions of pieces. */
const MAX_PARTS = 4096;

/** Static cells alone make a row without a clustering key, and `COMPACT STORAGE` one with a part of it. */
export function isKeyLength({ primaryKey, partitionKey, hasStatics, hasPartialKeys }: Table, length: number): boolean {
  if (length >= primaryKey.length) return length === primaryKey.length;
  return length === partitionKey.length ? hasStatics : length > partitionKey.length && hasPartialKeys;
}

/** Whether a row of the table could have this key. The id may be older than the table, or made up. */
export function isKeyOf(table: Table, key: Key): boolean {
  if (!isKeyLength(table, key.length) || !fitsKey(table, key)) return false;
  try {
    for (const [index, cell] of key.entries()) decodeCell((table.primaryKey[index] as Column).codec, cell);
    return true;
  } catch {
    return false;
  }
}
