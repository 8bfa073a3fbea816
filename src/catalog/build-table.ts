import { codecFor } from '../cql/codec-for.js';
import { valueCodecFor } from '../cql/encodings.js';
import { buildIndex } from './build-index.js';
import { type Column, isKey, type Table, type TableOption } from './keyspace.js';
import { type Row, textMapOf, textOf, textsOf } from './schema-rows.js';
import type { TypeResolver } from './user-types.js';

/** All that `system_schema` says of one table or view. */
export interface TableRows {
  readonly keyspace: string;
  readonly name: string;
  readonly table: Row;
  readonly columns: readonly Row[];
  readonly indexes: readonly Row[];
  readonly shadows?: string | undefined;
}

const KINDS: Readonly<Record<string, Column['kind']>> = {
  partition_key: 'partition',
  clustering: 'clustering',
  static: 'static',
};

/** The columns of `system_schema.tables` that are also options of `CREATE TABLE`. */
const OPTIONS = [
  'additional_write_policy',
  'allow_auto_snapshot',
  'bloom_filter_fp_chance',
  'caching',
  'cdc',
  'comment',
  'compaction',
  'compression',
  'crc_check_chance',
  'default_time_to_live',
  'gc_grace_seconds',
  'incremental_backups',
  'max_index_interval',
  'memtable',
  'memtable_flush_period_in_ms',
  'min_index_interval',
  'read_repair',
  'speculative_retry',
];

function optionsOf(row: Row): Record<string, TableOption> {
  const options: Record<string, TableOption> = {};
  for (const name of OPTIONS) {
    const value = row[name];
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') options[name] = value;
    else if (Object.keys(textMapOf(value)).length > 0) options[name] = textMapOf(value);
  }
  return options;
}

const kindOf = (row: Row): Column['kind'] => KINDS[textOf(row.kind).toLowerCase()] ?? 'regular';

/**
 * The columns that CQL can name. A COMPACT STORAGE table without a clustering key is stored as static columns beside
 * a made-up clustering column and value, and one with nothing but its key has a value of the type `empty`.
 */
function visibleColumns({ table, columns }: TableRows): readonly Row[] {
  const madeUp = columns.filter((row) => kindOf(row) === 'clustering' || kindOf(row) === 'regular');
  const staticCompact =
    Array.isArray(table.flags) &&
    !textsOf(table.flags).some((flag) => /^(?:compound|dense|super)$/i.test(flag)) &&
    madeUp.length === 2 &&
    madeUp.every((row) => (kindOf(row) === 'regular' ? /^value\d*$/ : /^column\d+$/).test(textOf(row.column_name)));
  if (!staticCompact) return columns.filter((row) => row.type !== 'empty');
  return columns
    .filter((row) => !madeUp.includes(row))
    .map((row) => (kindOf(row) === 'static' ? { ...row, kind: 'regular' } : row));
}

function buildColumn(row: Row, types: TypeResolver): Column {
  const kind = kindOf(row);
  const type = types.resolve(textOf(row.type));
  const descending = kind === 'clustering' && textOf(row.clustering_order).toLowerCase() === 'desc';
  const codec = kind === 'clustering' ? codecFor(type) : valueCodecFor(type);
  return { kind, name: textOf(row.column_name), type, codec, descending };
}

/** The columns of one part of the key in their order, or undefined if one is missing among them. */
function keyRows(rows: readonly Row[], kind: Column['kind']): Row[] | undefined {
  const key = rows.filter((row) => kindOf(row) === kind).sort((a, b) => Number(a.position) - Number(b.position));
  return key.some((row, index) => Number(row.position) > index) ? undefined : key;
}

/** Undefined while the table's key is not all there, as when it is being created or dropped. */
export function buildTable(rows: TableRows, types: TypeResolver): Table | undefined {
  const visible = visibleColumns(rows);
  const build = (row: Row): Column => buildColumn(row, types);
  const partitionKey = keyRows(visible, 'partition')?.map(build);
  const clusteringKey = keyRows(visible, 'clustering')?.map(build);
  if (!partitionKey?.length || !clusteringKey) return undefined;
  const primaryKey = [...partitionKey, ...clusteringKey];
  const rest = visible.filter((row) => !isKey({ kind: kindOf(row) })).map(build);
  const columns = [...primaryKey, ...rest.sort((a, b) => (a.name < b.name ? -1 : 1))];
  const isDense = textsOf(rows.table.flags).some((flag) => /^dense$/i.test(flag));
  return {
    keyspace: rows.keyspace,
    name: rows.name,
    comment: textOf(rows.table.comment),
    baseTable: rows.shadows ?? (textOf(rows.table.base_table_name) || undefined),
    ...(rows.shadows !== undefined && { isShadow: true }),
    columns,
    partitionKey,
    clusteringKey,
    primaryKey,
    indexes: rows.indexes.flatMap((row) => buildIndex(row, columns) ?? []),
    hasStatics: columns.some((column) => column.kind === 'static'),
    hasCounters: columns.some((column) => column.type.kind === 'counter'),
    isDense,
    hasPartialKeys: isDense && clusteringKey.length > 1,
    defaultTtl: Number(rows.table.default_time_to_live ?? 0),
    options: optionsOf(rows.table),
  };
}
