import { badInput, unsupported } from '../../base/errors.js';
import { findColumn, fullName, isKey, type Keyspace, type Table } from '../../catalog/keyspace.js';
import { columnDefinition, optionsClause } from '../../cql/schema-statements.js';
import { cql, identifiers, join, NOTHING, qualified } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import type { SchemaChange } from './change.js';
import { type ColumnSpec, checkCells, checkDistinct, columnOf, defineColumn, type Subject } from './columns.js';
import { type TableOptions, tableOptions } from './create-table.js';

export interface Alteration extends TableOptions {
  readonly add: readonly ColumnSpec[];
  readonly drop: readonly string[];
}

function checkNoViews(keyspace: Keyspace, table: Table, refused: string): void {
  if (![...keyspace.tables.values()].some(({ baseTable, isShadow }) => baseTable === table.name && !isShadow)) return;
  throw badInput(`${fullName(table)} has materialized views, so ${refused}.`, 'Drop the views first, with CQL.');
}

export function planAlterTable(
  keyspace: Keyspace,
  subject: Subject,
  request: Alteration,
  profile: Profile,
): SchemaChange {
  const { table } = subject;
  checkDistinct([...request.add.map(({ name }) => name), ...request.drop], 'add and drop');
  const added = request.add.map((spec) => defineColumn(spec, keyspace, profile));
  const taken = added.find(({ name }) => findColumn(table, name));
  if (taken) throw badInput(`The name "${taken.name}" is taken in ${fullName(table)}.`);
  checkCells(added, table.hasCounters, table.clusteringKey.length > 0);
  const dropped = request.drop.map((name) => droppable(subject, name));
  if (dropped.length > 0) checkNoViews(keyspace, table, 'its columns cannot be dropped');
  const options = optionsClause(tableOptions(request, table.hasCounters, profile));

  // One statement can do only one of these. What destroys data comes last, so that no refusal follows it.
  const clauses = [
    added.length > 0 ? cql` ADD (${join(added.map(columnDefinition))})` : NOTHING,
    options,
    dropped.length > 0 ? cql` DROP (${identifiers(dropped)})` : NOTHING,
  ].filter((clause) => clause !== NOTHING);
  if (clauses.length === 0) throw badInput('Give at least one of add, drop, defaultTtl and throughput.');
  const { defaultTtl = table.defaultTtl, throughput } = request;
  const certain = added.length + dropped.length > 0 || throughput !== undefined || defaultTtl !== table.defaultTtl;
  // Cassandra 3.11 reports a change after every ALTER, so one that is known to change nothing is not sent.
  if (!certain && profile.tableOptions) return { statements: [], certain };
  return {
    statements: clauses.map((clause) => cql`ALTER TABLE ${qualified(table)}${clause}`),
    certain,
    shows({ tables }) {
      const now = tables.get(table.name);
      return (
        !now || (added.every(({ name }) => findColumn(now, name)) && !dropped.some(({ name }) => findColumn(now, name)))
      );
    },
  };
}

function droppable(subject: Subject, name: string): { readonly name: string } {
  const column = columnOf(subject, name);
  if (isKey(column)) throw badInput(`"${name}" is part of the primary key, and cannot be dropped.`);
  if (subject.table.isDense)
    throw badInput(`"${name}" is the one value of a COMPACT STORAGE table, and cannot be dropped.`);
  if (column.type.kind === 'udt' && isMultiCell(column.type))
    throw badInput(
      `"${name}" is of a user type that is not frozen, and Cassandra cannot drop such a column.`,
      "Clear it with the table's delete, with columns.",
    );
  const index = subject.table.indexes.find((one) => one.column === column);
  if (index) throw badInput(`"${name}" has the index "${index.name}".`, 'Drop the index first.');
  return column;
}

export function planDropTable(keyspace: Keyspace, table: Table, ifExists: boolean): SchemaChange {
  checkNoViews(keyspace, table, 'it cannot be dropped');
  return {
    statements: [cql`DROP TABLE ${ifExists ? cql`IF EXISTS ` : NOTHING}${qualified(table)}`],
    certain: !ifExists,
    shows: ({ tables }) => !tables.has(table.name),
  };
}

export function planTruncate(table: Table, { truncate, label }: Profile): SchemaChange {
  if (!truncate) throw unsupported(`${label} cannot truncate a table.`, "Use the table's delete, with all: true.");
  return { statements: [cql`TRUNCATE ${qualified(table)}`], certain: true };
}
