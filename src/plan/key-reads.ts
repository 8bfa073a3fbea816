import type { Column, Table } from '../catalog/keyspace.js';
import { encodingsOf, hasOneEncoding } from '../cql/encodings.js';
import type { Interval } from './domain.js';
import { compareExactly, type Field, mayBeMissing } from './field.js';
import { type Box, MAX_KEY_BYTES } from './key-boxes.js';
import { mergeSlices, type Slice } from './slices.js';

/** One slice of one partition: a statement that CQL answers without filtering. */
export interface KeyRead extends Slice {
  readonly partition: readonly Buffer[];
}

export interface KeyReads {
  /** They do not overlap, and are ordered by partition key, then as rows are stored. */
  readonly reads: readonly KeyRead[];
  /** Columns that the boxes restrict more than the reads do. */
  readonly loose: ReadonlySet<Field>;
}

/** More look-ups than this cost more than a scan, or than reading whole slices. */
const MAX_READS = 100_000;

export interface KeyOptions {
  /** Whether a range must be kept from reaching a zero-length value, which is null to a filter and least to Cassandra. */
  readonly guarded: boolean;
  /** Whether a partition key means its own bytes, and not every encoding of its value. */
  readonly literal: boolean;
}

const ABOVE_EMPTY = { value: Buffer.alloc(0), inclusive: false };

/** The reads that hold every row of `boxes`; undefined unless each box names its partitions. */
export function keyReadsFor(table: Table, boxes: readonly Box[], options: KeyOptions): KeyReads | undefined {
  let partitionCount = 0;
  for (const box of boxes) {
    partitionCount += table.partitionKey.reduce(
      (count, column) => count * (pointsOf(box, column)?.length ?? Infinity),
      1,
    );
  }
  if (partitionCount > MAX_READS) return undefined;

  const loose = new Set<Field>();
  const partitions = new Map<string, { key: readonly Buffer[]; slices: Slice[] }>();
  for (const box of boxes) {
    const slices = slicesOf(table, box, MAX_READS / partitionCount, loose, options);
    const named = combinations(table.partitionKey.map((column) => pointsOf(box, column) ?? []));
    for (const key of options.literal || hasPlainKeys(table)
      ? named
      : named.flatMap((one) => encodingsOfKey(table, one))) {
      if (!isStorable(key)) continue;
      if (partitions.size > MAX_READS) return undefined;
      const identity = keyIdentity(key);
      const partition = partitions.get(identity) ?? { key, slices: [] };
      partitions.set(identity, partition);
      for (const slice of slices) partition.slices.push(slice);
    }
  }
  const reads = [...partitions.values()]
    .sort((a, b) => comparePartitions(table, a.key, b.key))
    .flatMap(({ key, slices }) =>
      mergeSlices(table.clusteringKey, slices).map((slice) => ({ partition: key, ...slice })),
    );
  return { reads, loose };
}

function pointsOf(box: Box, column: Column): readonly Buffer[] | undefined {
  const domain = box.get(column);
  return domain?.kind === 'points' ? domain.values : undefined;
}

const combinations = (choices: readonly (readonly Buffer[])[]): Buffer[][] =>
  choices.reduce<Buffer[][]>((keys, values) => keys.flatMap((key) => values.map((value) => [...key, value])), [[]]);

/** Whether a value of the table's partition key can name only one partition. */
export const hasPlainKeys = (table: Table): boolean => table.partitionKey.every(({ type }) => hasOneEncoding(type));

/** The keys under which the partition or row with this key may be stored, `key` itself first. */
export const encodingsOfKey = (table: Table, key: readonly Buffer[]): Buffer[][] =>
  combinations(
    key.map((part, index) => {
      const column = table.partitionKey[index];
      return column ? encodingsOf(column.codec, part) : [part];
    }),
  );

/** CQL takes a gapless prefix of equalities and then one range; whatever else the box says is added to `loose`. */
function slicesOf(table: Table, box: Box, maxSlices: number, loose: Set<Field>, { guarded }: KeyOptions): Slice[] {
  const choices: (readonly Buffer[])[] = [];
  let count = 1;
  for (const column of table.clusteringKey) {
    const values = pointsOf(box, column);
    count *= values?.length ?? Infinity;
    if (!values || count > maxSlices) break;
    choices.push(values);
  }
  const rest = table.clusteringKey.slice(choices.length);
  const [next] = rest;
  const domain = next && box.get(next);
  let range: Interval | undefined;
  if (next && domain?.kind === 'interval') {
    range = guarded && next.codec.emptyIsNull && !domain.lower ? { ...domain, lower: ABOVE_EMPTY } : domain;
    // A row that lacks the column is stored first, where no bound keeps it out of a range that is open at that end.
    if (mayBeMissing(table, next) && !(next.descending ? range.upper : range.lower)) loose.add(next);
  }
  for (const column of rest.slice(range ? 1 : 0)) if (box.has(column)) loose.add(column);
  return combinations(choices).map((prefix) => ({ prefix, range }));
}

/** A partition key as Cassandra stores it. Partitions that share a token are ordered by these bytes. */
export function serializeKey(key: readonly Buffer[]): Buffer {
  if (key.length === 1) return key[0] as Buffer;
  return Buffer.concat(key.flatMap((part) => [Buffer.of(part.length >> 8, part.length), part, Buffer.of(0)]));
}

/** Cassandra answers an empty or overlong partition key with an error, though it just matches nothing. */
export function isStorable(key: readonly Buffer[]): boolean {
  const length = key.reduce((sum, part) => sum + part.length, key.length > 1 ? 3 * key.length : 0);
  return length > 0 && length <= MAX_KEY_BYTES;
}

/** A string that only keys with the same bytes share. */
export const keyIdentity = (key: readonly Buffer[]): string =>
  key.reduce((text, part) => `${text}${part.length}:${part.toString('latin1')}`, '');

/** By value, and the encodings of one value by their bytes. */
export function comparePartitions(table: Table, a: readonly Buffer[], b: readonly Buffer[]): number {
  for (const [index, column] of table.partitionKey.entries()) {
    const order = compareExactly(column, a[index] as Buffer, b[index] as Buffer);
    if (order !== 0) return order;
  }
  const { length } = table.partitionKey;
  return serializeKey(a.slice(0, length)).compare(serializeKey(b.slice(0, length)));
}
