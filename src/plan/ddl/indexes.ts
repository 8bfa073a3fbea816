import { badInput } from '../../base/errors.js';
import { type Column, fullName, type Index, type Keyspace, type Table } from '../../catalog/keyspace.js';
import { cql, identifier, qualified } from '../../cql/statement.js';
import { typeName } from '../../cql/type-name.js';
import { isMultiCell, typesWithin } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { checkName, NO_CHANGE, type SchemaChange } from './change.js';
import { columnOf, type Subject } from './columns.js';

export interface NewIndex {
  readonly column: string;
  readonly name: string | undefined;
}

/** A session is one. */
export interface IndexService {
  readonly profile: Profile;
  readonly cluster: { readonly releaseVersion: string };
}

const hasIndex = ({ tables }: Keyspace, name: string): boolean =>
  [...tables.values()].some(({ indexes }) => indexes.some((index) => index.name === name));

/** Storage-attached indexes came with Cassandra 5. */
const hasSai = ({ profile, cluster }: IndexService): boolean =>
  profile.indexes && Number.parseInt(cluster.releaseVersion, 10) >= 5;

export function planCreateIndex(
  keyspace: Keyspace,
  subject: Subject,
  request: NewIndex,
  service: IndexService,
): SchemaChange {
  const { table } = subject;
  const column = columnOf(subject, request.column);
  checkIndexable(table, column);
  const isSame = (index: Index): boolean => index.column === column && ['whole', 'values'].includes(index.target);
  if (table.indexes.some(isSame)) return NO_CHANGE;

  const name = request.name ?? freeName(keyspace, table, column);
  checkName('index', name);
  if (hasIndex(keyspace, name)) throw badInput(`${keyspace.name} has an index "${name}" already.`);
  const { type } = column;
  const isFrozenCollection = type.kind !== 'udt' && 'frozen' in type && type.frozen;
  const target = isFrozenCollection ? cql`FULL(${identifier(column.name)})` : identifier(column.name);
  const definition = cql`INDEX ${identifier(name)} ON ${qualified(table)} (${target})`;
  return {
    statements: [
      hasSai(service) ? cql`CREATE CUSTOM ${definition} USING 'StorageAttachedIndex'` : cql`CREATE ${definition}`,
    ],
    certain: true,
    // Elsewhere the gateway never reads through an index, so it need not wait for one.
    ...(service.profile.indexes && { index: name }),
  };
}

/** As Cassandra would name it. */
function freeName(keyspace: Keyspace, table: Table, column: Column): string {
  const base = `${`${table.name}_${column.name}`.replace(/\W/g, '').slice(0, 200)}_idx`;
  let name = base;
  for (let count = 1; hasIndex(keyspace, name); count++) name = `${base}_${count}`;
  return name;
}

function checkIndexable(table: Table, { name, kind, type }: Column): void {
  if (table.hasCounters) throw badInput(`${fullName(table)} has counters, and such a table cannot have an index.`);
  if (kind === 'partition' && table.partitionKey.length === 1)
    throw badInput(`"${name}" is the partition key, which needs no index.`);
  if ((type.kind === 'udt' && isMultiCell(type)) || typesWithin(type).some((part) => part.kind === 'duration'))
    throw badInput(`"${name}" is of type ${typeName(type)}, which cannot be indexed.`);
}

export const planDropIndex = ({ name: keyspace }: Keyspace, name: string): SchemaChange => ({
  statements: [cql`DROP INDEX ${qualified({ keyspace, name })}`],
  certain: true,
  shows: (now) => !hasIndex(now, name),
});
