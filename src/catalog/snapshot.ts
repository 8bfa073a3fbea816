import { createHash } from 'node:crypto';
import { buildTable, type TableRows } from './build-table.js';
import type { Column, Keyspace, Table } from './keyspace.js';
import { type Row, type SchemaRows, textMapOf, textOf } from './schema-rows.js';
import { shadowedBy } from './shadow-tables.js';
import { sameType, TypeResolver } from './user-types.js';

/** A keyspace, with what it takes to tell which of its tables the next read changed. */
export interface Snapshot {
  readonly keyspace: Keyspace;
  /** Of each table's rows. They include its id, so a table that was dropped and made again counts as changed. */
  readonly digests: ReadonlyMap<string, string>;
  /** False if the rows contradict each other, as they may when read during a change. */
  readonly consistent: boolean;
}

export const emptySnapshot = (name: string): Snapshot => ({
  keyspace: { name, replication: {}, tables: new Map(), types: new Map() },
  digests: new Map(),
  consistent: true,
});

function byTable(rows: readonly Row[]): Map<unknown, Row[]> {
  const groups = new Map<unknown, Row[]>();
  for (const row of rows) {
    const group = groups.get(row.table_name) ?? [];
    group.push(row);
    groups.set(row.table_name, group);
  }
  return groups;
}

function tableRows(rows: SchemaRows): TableRows[] {
  const columns = byTable(rows.columns);
  const indexes = byTable(rows.indexes);
  const tables = [...rows.tables, ...rows.views].map((table) => {
    const name = textOf(table.view_name ?? table.table_name);
    return {
      keyspace: rows.name,
      name,
      table,
      columns: columns.get(name) ?? [],
      indexes: indexes.get(name) ?? [],
      shadows: shadowedBy(name, rows),
    };
  });
  return tables.sort((a, b) => (a.name < b.name ? -1 : 1));
}

const digestOf = (rows: TableRows): string => createHash('sha256').update(JSON.stringify(rows)).digest('base64');

const sameColumnTypes = (a: Table, b: Table): boolean =>
  a.columns.every((column, index) => sameType(column.type, (b.columns[index] as Column).type));

const keepsAll = <Value>(before: ReadonlyMap<string, Value>, after: ReadonlyMap<string, Value>): boolean =>
  [...before].every(([name, value]) => after.get(name) === value);

/** Whether every table and type of `before` is unchanged in `after`, which may have more. */
export const onlyGrew = (before: Keyspace, after: Keyspace): boolean =>
  keepsAll(before.tables, after.tables) && keepsAll(before.types, after.types);

export const sameKeyspace = (a: Keyspace, b: Keyspace): boolean =>
  onlyGrew(a, b) && onlyGrew(b, a) && JSON.stringify(a.replication) === JSON.stringify(b.replication);

/** Whatever has not changed since `previous` is the same object as there. */
export function buildSnapshot(rows: SchemaRows, previous: Snapshot): Snapshot {
  const resolver = new TypeResolver(rows.types, previous.keyspace.types);
  const types = resolver.userTypes();
  const tables = new Map<string, Table>();
  const digests = new Map<string, string>();
  let whole = true;
  for (const source of tableRows(rows)) {
    const table = buildTable(source, resolver);
    whole &&= table !== undefined;
    if (!table) continue;
    const digest = digestOf(source);
    const old = previous.digests.get(table.name) === digest ? previous.keyspace.tables.get(table.name) : undefined;
    tables.set(table.name, old && sameColumnTypes(old, table) ? old : table);
    digests.set(table.name, digest);
  }
  const keyspace = { name: rows.name, replication: textMapOf(rows.keyspace.replication), tables, types };
  return { keyspace, digests, consistent: whole && !resolver.sawUnknown };
}
