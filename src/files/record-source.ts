import type { Column } from '../catalog/keyspace.js';
import type { Format } from './formats.js';
import type { FileValue } from './values/file-value.js';

export interface FileRecord {
  /** The line on which it begins; in Parquet, its number. */
  readonly line: number;
  /** By the place of their names. In JSON Lines, undefined for a key that the line lacks. */
  readonly values: readonly (FileValue | undefined)[];
  /** As the file has it, without its line end. Undefined in Parquet. */
  readonly text?: string | undefined;
  /** Why it could not be taken apart, in which case it has no values. */
  readonly problem?: string | undefined;
}

/** A column whose type the file states. Only an export also states its place in the key. */
export interface DeclaredColumn extends Pick<Column, 'type'>, Partial<Pick<Column, 'kind' | 'descending'>> {
  /** Its name and type are those of the exported table. */
  readonly isNoted?: boolean;
}

/** One open file of any format. */
export interface RecordSource {
  readonly name: string;
  readonly format: Format;
  /** It has not even a header. */
  readonly isEmpty?: boolean;
  /** In JSON Lines it grows, as records bring new keys. */
  readonly names: readonly string[];
  /** The line that holds the names, and the header as the file has it. */
  readonly header?: { readonly line: number; readonly text: string } | undefined;
  readonly delimiter?: string | undefined;
  /** In the order of the exported table, for the columns that the file has. */
  readonly declared?: ReadonlyMap<string, DeclaredColumn> | undefined;
  /** The first batch is large enough to show how the file spells numbers and dates. */
  readonly batches: AsyncIterable<readonly FileRecord[]>;
  /** How much of the file has been read, from 0 to 1. */
  share(): number;
}
