import { type Cql, cql, identifier, join, literal, NOTHING, optionName, qualified } from './statement.js';
import { typeCql } from './type-name.js';
import type { CqlType, UserType } from './types.js';

type Constant = string | number | boolean;
type OptionValue = Constant | Readonly<Record<string, Constant>>;
export type SchemaOptions = Readonly<Record<string, OptionValue>>;

export interface ColumnDefinition {
  readonly name: string;
  readonly type: CqlType;
  readonly static?: boolean;
  /** Counts only for a clustering column. */
  readonly descending?: boolean;
}

export interface TableDefinition {
  readonly keyspace: string;
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  /** Names of columns. */
  readonly partitionKey: readonly string[];
  readonly clusteringKey?: readonly string[];
  readonly options?: SchemaOptions;
  readonly ifNotExists?: boolean;
}

export interface KeyspaceDefinition {
  readonly name: string;
  readonly replication: Readonly<Record<string, Constant>>;
  readonly options?: SchemaOptions;
  readonly ifNotExists?: boolean;
}

const ifAbsent = (wanted: boolean | undefined): Cql => (wanted ? cql`IF NOT EXISTS ` : NOTHING);

function optionValue(value: OptionValue): Cql {
  if (typeof value !== 'object') return literal(value);
  return cql`{${join(Object.entries(value).map(([key, entry]) => cql`${literal(key)}: ${literal(entry)}`))}}`;
}

const assignments = (options: SchemaOptions): Cql[] =>
  Object.entries(options).map(([name, value]) => cql`${optionName(name)} = ${optionValue(value)}`);

const withClause = (parts: readonly Cql[]): Cql => (parts.length > 0 ? cql` WITH ${join(parts, cql` AND `)}` : NOTHING);

/** ` WITH a = 1 AND b = 2`, with its leading space, or nothing when there are no options. */
export const optionsClause = (options: SchemaOptions): Cql => withClause(assignments(options));

export const columnDefinition = (column: ColumnDefinition): Cql =>
  cql`${identifier(column.name)} ${typeCql(column.type)}${column.static ? cql` STATIC` : NOTHING}`;

function clusteringOrder({ columns, clusteringKey = [] }: TableDefinition): Cql[] {
  const descending = (name: string): boolean => columns.some((column) => column.name === name && column.descending);
  if (!clusteringKey.some(descending)) return [];
  const orders = clusteringKey.map((name) => cql`${identifier(name)} ${descending(name) ? cql`DESC` : cql`ASC`}`);
  return [cql`CLUSTERING ORDER BY (${join(orders)})`];
}

export function createTableStatement(table: TableDefinition): Cql {
  const { columns, partitionKey, clusteringKey = [], options = {} } = table;
  const key = join([cql`(${join(partitionKey.map(identifier))})`, ...clusteringKey.map(identifier)]);
  const body = join([...columns.map(columnDefinition), cql`PRIMARY KEY (${key})`]);
  const clause = withClause([...clusteringOrder(table), ...assignments(options)]);
  return cql`CREATE TABLE ${ifAbsent(table.ifNotExists)}${qualified(table)} (${body})${clause}`;
}

/** The user types of its fields must exist already. */
export function createTypeStatement(keyspace: string, { name, fields }: UserType): Cql {
  return cql`CREATE TYPE IF NOT EXISTS ${qualified({ keyspace, name })} (${join(fields.map(columnDefinition))})`;
}

export function createKeyspaceStatement({ name, replication, options, ifNotExists }: KeyspaceDefinition): Cql {
  const clause = withClause([cql`replication = ${optionValue(replication)}`, ...assignments(options ?? {})]);
  return cql`CREATE KEYSPACE ${ifAbsent(ifNotExists)}${identifier(name)}${clause}`;
}
