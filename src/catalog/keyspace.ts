import type { Codec } from '../cql/codec.js';
import type { CqlType, UserType } from '../cql/types.js';

export interface Column {
  readonly kind: 'partition' | 'clustering' | 'static' | 'regular';
  readonly name: string;
  readonly type: CqlType;
  readonly codec: Codec;
  /** A clustering column that is stored in descending order. */
  readonly descending: boolean;
}

export interface Index {
  readonly name: string;
  /** `other` is SASI or any custom class, which the gateway never relies on. */
  readonly kind: 'sai' | 'legacy' | 'other';
  readonly column: Column;
  /** `whole` is the value of a plain or frozen column; the rest are parts of a non-frozen collection. */
  readonly target: 'whole' | 'values' | 'keys' | 'entries';
  /** As in `system_schema.indexes`, such as `case_sensitive` or `similarity_function`. */
  readonly options: Readonly<Record<string, string>>;
}

export type TableOption = string | number | boolean | Readonly<Record<string, string>>;

/** A table or a materialized view. */
export interface Table {
  readonly keyspace: string;
  readonly name: string;
  readonly comment: string;
  /** For a materialized view or a shadow, the name of its table. */
  readonly baseTable: string | undefined;
  /** The service keeps it for `baseTable`, as a change log or an index. */
  readonly isShadow?: boolean;
  /** The primary key in its order, then the rest by name. */
  readonly columns: readonly Column[];
  readonly partitionKey: readonly Column[];
  readonly clusteringKey: readonly Column[];
  readonly primaryKey: readonly Column[];
  readonly indexes: readonly Index[];
  readonly hasStatics: boolean;
  readonly hasCounters: boolean;
  /** A `COMPACT STORAGE` table with a clustering key, whose rows are each one cell. */
  readonly isDense: boolean;
  /** Such a table with several clustering columns, whose rows may lack all of those but the first. */
  readonly hasPartialKeys: boolean;
  /** Seconds; 0 for none. */
  readonly defaultTtl: number;
  /** What `CREATE TABLE ... WITH` accepts to make a table like this one. */
  readonly options: Readonly<Record<string, TableOption>>;
}

/** An immutable snapshot of one keyspace in `system_schema`. */
export interface Keyspace {
  readonly name: string;
  readonly replication: Readonly<Record<string, string>>;
  readonly tables: ReadonlyMap<string, Table>;
  readonly types: ReadonlyMap<string, UserType>;
}

export const isKey = (column: { readonly kind: string }): boolean =>
  column.kind === 'partition' || column.kind === 'clustering';

export const findColumn = (table: Table, name: string): Column | undefined =>
  table.columns.find((column) => column.name === name);

/** `keyspace.table`, as messages and the configuration name it. */
export const fullName = (table: { readonly keyspace: string; readonly name: string }): string =>
  `${table.keyspace}.${table.name}`;
