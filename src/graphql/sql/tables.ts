import type { Catalog } from '../../catalog/catalog.js';
import type { Keyspace } from '../../catalog/keyspace.js';
import type { Settings } from '../../config/settings.js';
import { buildModel } from '../../model/build-model.js';
import { type Complain, refuse } from '../../model/problems.js';
import type { Source } from '../../model/source.js';
import { EVERYTHING, type Filter } from '../../plan/filter.js';
import type { SqlTable } from '../../sql/tables.js';
import { distinctNames } from '../../sql/types/sql-type.js';
import { newKeyspaceKit } from '../keyspace-kit.js';
import { servedViews } from '../read/view-fields.js';
import { newSchemaKit } from '../schema-kit.js';

const known = new WeakMap<Keyspace, Map<string | undefined, readonly SqlTable[]>>();

/** What no longer fits the keyspace is left out, and is reported where the keyspace's schema is built. */
const quiet = (): void => {};

function tablesOf(keyspace: Keyspace, settings: Settings, role: string | undefined, complain: Complain): SqlTable[] {
  const model = buildModel(keyspace, settings, role, complain);
  const members: { name: string; source: Source; filter: Filter }[] = model.sources
    .filter(({ rights }) => rights.has('read'))
    .map((source) => ({ name: source.table.name, source, filter: EVERYTHING }));
  // A view's filter is written in GraphQL's names.
  const views =
    model.views.length > 0 ? servedViews(newKeyspaceKit(newSchemaKit(model, settings, quiet), complain)) : [];
  members.push(...views.map(({ view, filter }) => ({ ...view, filter })));
  // Every table takes part, so that a table has one name for every role.
  const all = [...keyspace.tables.keys(), ...model.views.map(({ name }) => name)];
  const names = distinctNames(all);
  return members.map(({ name, source, filter }) => ({
    keyspace: schemaOf(settings, keyspace.name),
    name: names[all.indexOf(name)] as string,
    source,
    filter,
    allowed: source.rights.has('sql'),
  }));
}

/** What SQL calls a served keyspace. */
export const schemaOf = ({ keyspace }: Settings, name: string): string =>
  distinctNames(keyspace)[keyspace.indexOf(name)] as string;

/** The tables and views of all served keyspaces that a role may read, as they are now. */
export const sqlTablesOf = (catalog: Catalog, settings: Settings, role: string | undefined): SqlTable[] =>
  settings.keyspace.flatMap((name) => {
    const keyspace = catalog.keyspace(name);
    const byRole = known.get(keyspace) ?? new Map<string | undefined, readonly SqlTable[]>();
    const tables = byRole.get(role) ?? tablesOf(keyspace, settings, role, quiet);
    known.set(keyspace, byRole.set(role, tables));
    return tables;
  });

/** Throws if the configuration does not fit the keyspaces. A gateway finds that out when it builds its schemas. */
export function checkKeyspaces(catalog: Catalog, settings: Settings): void {
  for (const name of settings.keyspace) tablesOf(catalog.keyspace(name), settings, undefined, refuse);
}
