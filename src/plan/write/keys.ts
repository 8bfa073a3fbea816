import { badInput } from '../../base/errors.js';
import type { Column, Table } from '../../catalog/keyspace.js';
import { type Cql, cql, join } from '../../cql/statement.js';
import { exactIdentity, type Field } from '../field.js';
import { MAX_KEY_BYTES } from '../key-boxes.js';
import { isStorable, type KeyRead, keyIdentity } from '../key-reads.js';
import { keyRelations } from '../where.js';

/** A whole primary key, or a partition key alone, which names the partition's static cells. */
export type Key = readonly Buffer[];

export const namesRow = (table: Table, key: Key): boolean => key.length === table.primaryKey.length;

/** Whether a stored row's key has some of the clustering columns but not all, as `COMPACT STORAGE` allows. */
export const isPartial = (table: Table, key: Key): boolean =>
  key.length > table.partitionKey.length && !namesRow(table, key);

export const partitionOf = (table: Table, key: Key): Key =>
  key.length === table.partitionKey.length ? key : key.slice(0, table.partitionKey.length);

export const partitionIdentity = (table: Table, key: Key): string => keyIdentity(partitionOf(table, key));

/** A string that two keys share when they name the same row, as the clustering decimals 1.0 and 1.00 do. */
export const rowIdentity = (table: Table, key: Key): string =>
  JSON.stringify(key.map((part, index) => exactIdentity(table.primaryKey[index] as Column, part)));

/** Whether a field has one value for a whole partition. */
export const isPartitionWide = (field: Field): boolean =>
  field.kind === 'computed'
    ? field.needs.every(isPartitionWide)
    : field.kind === 'partition' || field.kind === 'static';

export const sliceOf = (table: Table, key: Key): KeyRead => ({
  partition: partitionOf(table, key),
  prefix: key.slice(table.partitionKey.length),
});

/** With a space before it. */
export const whereSlice = (table: Table, slice: KeyRead): Cql =>
  cql` WHERE ${join(keyRelations(table, slice), cql` AND `)}`;

/** Whether a row could have this key. */
export function fitsKey(table: Table, key: Key): boolean {
  let clusteringBytes = 0;
  for (let at = table.partitionKey.length; at < key.length; at++) clusteringBytes += (key[at] as Buffer).length;
  return clusteringBytes <= MAX_KEY_BYTES && isStorable(partitionOf(table, key));
}

export function checkKey(table: Table, key: Key, where: () => string): void {
  if (fitsKey(table, key)) return;
  if (table.partitionKey.length === 1 && key[0]?.length === 0)
    throw badInput(`The partition key of ${where()} is empty, and Cassandra stores no such row.`);
  throw badInput(
    `The key of ${where()} is too long: a partition key, and a clustering key, may have ${MAX_KEY_BYTES} bytes.`,
  );
}
