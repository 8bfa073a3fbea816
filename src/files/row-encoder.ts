import type { Column } from '../catalog/keyspace.js';

/** A column of a file to write. A computed field or a cell's time has no `kind`. */
export type WrittenColumn = Pick<Column, 'name' | 'type'> & Partial<Pick<Column, 'kind' | 'descending'>>;

/** A value in the JSON form of its codec, or null. In a format that `holdsRawBytes`, it may be `RawBytes`. */
export type WrittenRow = readonly unknown[];

/** Turns rows into the bytes of one file, which are its results in the order of the calls. */
export interface RowEncoder {
  readonly holdsRawBytes: boolean;
  start(): string | Uint8Array;
  /** `bytes` is about how large the rows are. */
  rows(rows: readonly WrittenRow[], bytes: number): string | Uint8Array;
  end(): string | Uint8Array;
  /** What the format's reader will not get back as it was. */
  warnings?(): string[];
}
