import { badInput, forbidden, notFound } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { type Column, fullName, type Keyspace, type Table } from '../../catalog/keyspace.js';
import { sourceFor } from '../../model/build-model.js';
import { grantFor } from '../../model/grants.js';
import { isInternalKeyspace } from '../../model/internal-keyspaces.js';
import type { Subject } from '../../plan/ddl/columns.js';
import type { Context } from '../context.js';

/** A change of the schema reaches every row, so a role that has only some rows of a table has no such right to it. */
function mayChange({ settings, caller }: Context, keyspace: string, table: string): boolean {
  const { allow, rows = {} } = grantFor(settings, caller.role, keyspace, table);
  return allow.includes('ddl') && Object.keys(rows).length === 0;
}

/** `'*'` stands for the keyspace as a whole. The answer does not depend on whether the table exists. */
export function demandDdl(context: Context, keyspace: string, table: string): void {
  if (isInternalKeyspace(keyspace, context.settings))
    throw forbidden(`The keyspace "${keyspace}" belongs to the database or the gateway, and cannot be changed here.`);
  if (mayChange(context, keyspace, table)) return;
  throw forbidden(
    `Your role may not change ${table === '*' ? `the keyspace "${keyspace}"` : `${keyspace}.${table}`}.`,
    'That takes the right "ddl", with no row rules.',
  );
}

/** A role's entry for one table overrides that for its keyspace, so each table is asked about. */
export function demandDdlOnAll(context: Context, { name, tables }: Keyspace): void {
  if ([...tables.keys()].every((table) => mayChange(context, name, table))) return;
  throw forbidden(`Your role may not change every table of the keyspace "${name}".`);
}

/** The keyspace as it is now. The snapshot that the request began with may be older than another client's change. */
export async function currentKeyspace({ catalog }: Context, name: string): Promise<Keyspace> {
  await catalog.refresh(name);
  return catalog.keyspace(name);
}

export const changeableTables = (context: Context, keyspace: Keyspace): Table[] =>
  [...keyspace.tables.values()].filter(({ name }) => mayChange(context, keyspace.name, name));

export function subjectOf(context: Context, keyspace: Keyspace, name: string): Subject {
  const table = keyspace.tables.get(name);
  if (!table) {
    const names = changeableTables(context, keyspace).map((one) => one.name);
    throw notFound(`There is no table ${keyspace.name}.${name}.`, didYouMean(name, names));
  }
  if (table.baseTable !== undefined)
    throw badInput(`${fullName(table)} is a materialized view, which only CQL can change.`);
  return { table, visible: visibleColumns(context, keyspace, table) };
}

export function visibleColumns({ settings, caller }: Context, keyspace: Keyspace, table: Table): readonly Column[] {
  const fields = sourceFor(keyspace, table, settings, caller.role, () => {})?.fields ?? [];
  return table.columns.filter((column) => fields.includes(column));
}
