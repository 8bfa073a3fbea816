export const FORMATS = ['csv', 'jsonl', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

/** Whose spelling a text file has. `standard` is RFC 4180, and takes whatever is not ambiguous. */
export const DIALECTS = ['standard', 'cqlsh', 'dsbulk', 'excel'] as const;
export type DialectName = (typeof DIALECTS)[number];

/** The name of the standard input or output. */
export const STANDARD_STREAM = '-';

const BY_EXTENSION: ReadonlyMap<string, Format> = new Map([
  ['csv', 'csv'],
  ['tsv', 'csv'],
  ['txt', 'csv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  // As Spark names its JSON Lines.
  ['json', 'jsonl'],
  ['parquet', 'parquet'],
]);

/** In lower case, and without a final `.gz`. */
export const extensionOf = (path: string): string =>
  /\.(\w+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';

export const formatOf = (path: string): Format | undefined => BY_EXTENSION.get(extensionOf(path));

export const isGzipName = (path: string): boolean => /\.gz$/i.test(path);

export const FORMAT_HINT = 'Name it .csv, .jsonl or .parquet, or give --format.';
