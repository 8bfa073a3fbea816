import { badInput } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { type Column, fullName, type Keyspace, type Table } from '../../catalog/keyspace.js';
import { createTableStatement, createTypeStatement, type SchemaOptions } from '../../cql/schema-statements.js';
import { type Cql, cql } from '../../cql/statement.js';
import { typeName } from '../../cql/type-name.js';
import { isMultiCell, typesWithin, type UserType } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { fits } from './fit.js';
import { firstRepeated, quotedNames, type Route } from './mapping.js';

/** The key of a table to create, in its own columns' names. */
export interface Layout {
  readonly partitionKey?: readonly string[] | undefined;
  readonly clusteringKey?: readonly string[] | undefined;
  /** Request units a second, where the service provisions them. */
  readonly throughput?: number | undefined;
}

type TableName = Pick<Table, 'keyspace' | 'name'>;

/** The longest that Cassandra 5 takes. */
const TABLE_NAME = /^\w{1,222}$/;

function keyNames(source: Table, routes: readonly Route[], layout: Layout): [readonly string[], readonly string[]] {
  const inherited = (columns: readonly Column[]): string[] =>
    columns.map((column) => {
      const route = routes.find(({ from }) => from === column);
      if (route) return route.to;
      throw badInput(
        `Nothing is copied into "${column.name}" of the new table's primary key.`,
        'Add it to columns, or give the table another key.',
      );
    });
  if (layout.partitionKey) return [layout.partitionKey, layout.clusteringKey ?? []];
  return [inherited(source.partitionKey), layout.clusteringKey ?? inherited(source.clusteringKey)];
}

function keyColumn(routes: readonly Route[], name: string, kind: Column['kind']): Column {
  const from = routes.find(({ to }) => to === name)?.from;
  if (!from) {
    const names = routes.map(({ to }) => to);
    throw badInput(`Nothing is copied into "${name}" of the new table's primary key.`, didYouMean(name, names));
  }
  const { type, codec } = from;
  if (isMultiCell(type) || typesWithin(type).some((one) => one.kind === 'counter' || one.kind === 'duration'))
    throw badInput(`"${name}" is of type ${typeName(type)}, which cannot be part of a primary key.`);
  return {
    kind,
    name,
    type,
    codec,
    descending: kind === 'clustering' && from.kind === 'clustering' && from.descending,
  };
}

/** The table that `create` asks for, as the catalog would describe it. */
export function tableLike(
  source: Table,
  routes: readonly Route[],
  { keyspace, name }: TableName,
  layout: Layout,
): Table {
  if (!TABLE_NAME.test(name)) throw badInput('The name of a table is made of letters, digits and underscores.');
  const [partition, clustering] = keyNames(source, routes, layout);
  if (partition.length === 0) throw badInput('partitionKey needs at least one column.');
  const twice = firstRepeated([...partition, ...clustering]);
  if (twice !== undefined) throw badInput(`"${twice}" would be in the new table's primary key twice.`);
  const partitionKey = partition.map((column) => keyColumn(routes, column, 'partition'));
  const clusteringKey = clustering.map((column) => keyColumn(routes, column, 'clustering'));
  const primaryKey = [...partitionKey, ...clusteringKey];

  // A static cell belongs to a partition, so it stays static only where no two partitions become one.
  const keepsStatics =
    clustering.length > 0 &&
    source.partitionKey.every((column) => routes.some(({ from, to }) => from === column && partition.includes(to)));
  const rest = routes
    .filter(({ to }) => !partition.includes(to) && !clustering.includes(to))
    .map(({ from: { kind, type, codec }, to }): Column => {
      return { kind: kind === 'static' && keepsStatics ? kind : 'regular', name: to, type, codec, descending: false };
    });
  const others = rest.filter(({ type }) => type.kind !== 'counter');
  const hasCounters = others.length < rest.length;
  if (hasCounters && others.length > 0)
    throw badInput(`A table with counters can have ${quotedNames(others)} only in its primary key.`);
  const hasStatics = rest.some(({ kind }) => kind === 'static');
  const keys = { partitionKey, clusteringKey, primaryKey, columns: [...primaryKey, ...rest] };
  // Only a compact table can hold a row whose clustering key ends early, and it holds one cell at most.
  const isCompact = source.hasPartialKeys && !layout.partitionKey && !layout.clusteringKey && rest.length <= 1;
  const traits = { hasStatics, hasCounters, isDense: isCompact, hasPartialKeys: isCompact };
  return { ...source, ...keys, ...traits, keyspace, name, baseTable: undefined, indexes: [] };
}

const primaryKeyText = (table: Table): string =>
  `(${[`(${quotedNames(table.partitionKey)})`, ...table.clusteringKey.map(({ name }) => `"${name}"`)].join(', ')})`;

/** A copy that is run again finds the table that it made. One with another key is somebody else's. */
export function checkSameKey(wanted: Table, existing: Table): void {
  if (primaryKeyText(wanted) === primaryKeyText(existing)) return;
  throw badInput(
    `${fullName(existing)} exists already, with the primary key ${primaryKeyText(existing)} and not ${primaryKeyText(wanted)}.`,
    'Choose another name, or leave out create to copy into it as it is.',
  );
}

function missingUserTypes(table: Table, keyspace: Keyspace): UserType[] {
  const needed = table.columns.flatMap(({ type }) => typesWithin(type)).filter((type) => type.kind === 'udt');
  return [...new Map(needed.map((type) => [type.name, type])).values()].filter((type) => {
    const existing = keyspace.types.get(type.name);
    if (existing && !fits(type, existing))
      throw badInput(`${keyspace.name} has a user type "${type.name}" whose fields differ from the source's.`);
    return !existing;
  });
}

/** What creates a table and the user types that its keyspace lacks. Throws if the service cannot hold it. */
export function creationStatements(table: Table, keyspace: Keyspace, profile: Profile, options: SchemaOptions): Cql[] {
  for (const { name, type } of table.columns) {
    const missing = typesWithin(type).find(({ kind }) => profile.missingTypes.includes(kind));
    if (missing)
      throw badInput(
        `${profile.label} has no type ${missing.kind}, which "${name}" needs.`,
        'Leave it out with columns.',
      );
  }
  const definition = {
    keyspace: table.keyspace,
    name: table.name,
    columns: table.columns.map((column) => ({ ...column, static: column.kind === 'static' })),
    partitionKey: table.partitionKey.map(({ name }) => name),
    clusteringKey: table.clusteringKey.map(({ name }) => name),
    options,
    ifNotExists: true,
  };
  const types = missingUserTypes(table, keyspace).map((type) => createTypeStatement(keyspace.name, type));
  const statement = createTableStatement(definition);
  if (!table.hasPartialKeys || !profile.tableOptions) return [...types, statement];
  const hasClause = Object.keys(options).length > 0 || table.clusteringKey.some(({ descending }) => descending);
  return [...types, cql`${statement} ${hasClause ? cql`AND` : cql`WITH`} COMPACT STORAGE`];
}
