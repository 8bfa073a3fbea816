import type { Rename } from '../../plan/copy/mapping.js';
import type { Layout } from '../../plan/copy/new-table.js';
import type { Format } from '../formats.js';
import type { TextOptions } from '../io/text-input.js';
import type { Spelling } from '../values/value-readers.js';

export interface ImportRequest extends TextOptions, Spelling {
  readonly paths: readonly string[];
  readonly target: { readonly keyspace: string; readonly name: string };
  /** Makes the table unless it exists. */
  readonly create: Layout | undefined;
  /** By default each file's name tells. */
  readonly format?: Format | undefined;
  readonly delimiter?: string | undefined;
  readonly hasHeader: boolean;
  /** The only columns to import. For a file without a header they are also its fields, in their order. */
  readonly columns?: readonly string[] | undefined;
  /** From a name in the file to one in the table. */
  readonly renames: readonly Rename[];
  readonly preserveTimes: boolean;
  readonly ttl?: number | undefined;
  readonly rowsPerSecond?: number | undefined;
  readonly dryRun: boolean;
  /** One bad row more than this stops the import. */
  readonly maxErrors: number;
  readonly rejects: { readonly path: string; readonly replaces: boolean } | undefined;
  warn(message: string): void;
}
