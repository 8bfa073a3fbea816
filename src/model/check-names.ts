import { didYouMean } from '../base/suggest.js';
import type { Keyspace, Table } from '../catalog/keyspace.js';
import type { Policy } from './grants.js';
import { type Complain, columnOrComplain, tableOrComplain } from './problems.js';

/**
 * Finds names in the configuration that match nothing. A misspelt `hide` or role entry would otherwise go unnoticed and
 * expose what it was meant to guard.
 */
export function checkNames(keyspaces: readonly Keyspace[], policy: Policy, complain: Complain): void {
  const served = (name: string): Keyspace | undefined => keyspaces.find((one) => name.startsWith(`${one.name}.`));
  const complainOfKeyspace = (key: string, name: string): void => {
    const known = keyspaces.flatMap((one) => [...one.tables.keys()].map((table) => `${one.name}.${table}`));
    complain(key, 'It is not in a keyspace that is served.', didYouMean(name, known) ?? 'Write it as keyspace.table.');
  };
  const checkColumns = (table: Table, names: readonly string[], key: string): void => {
    const computed = policy.tables[`${table.keyspace}.${table.name}`]?.computed ?? {};
    for (const name of names)
      if (!(key.endsWith('.hide') && Object.hasOwn(computed, name))) columnOrComplain(table, name, key, complain);
  };

  for (const name of Object.keys(policy.views)) if (!served(name)) complainOfKeyspace(`views['${name}']`, name);

  for (const [name, config] of Object.entries(policy.tables)) {
    const key = `tables['${name}']`;
    const keyspace = served(name);
    if (!keyspace) complainOfKeyspace(key, name);
    const table = keyspace && tableOrComplain(keyspace, name, key, complain);
    if (table) checkColumns(table, config.hide ?? [], `${key}.hide`);
  }

  for (const [role, { tables }] of Object.entries(policy.auth?.roles ?? {})) {
    for (const [name, grant] of Object.entries(tables)) {
      if (name.endsWith('*')) continue;
      const key = `auth.roles.${role}.tables['${name}']`;
      const keyspace = served(name);
      // A table that the role may create, or copy into, need not exist yet.
      const mayBeAbsent = grant.allow.includes('ddl') || grant.allow.includes('copy');
      if (!keyspace && !mayBeAbsent) complainOfKeyspace(key, name);
      const table = keyspace && tableOrComplain(keyspace, name, key, mayBeAbsent ? () => {} : complain);
      if (!table) continue;
      checkColumns(table, grant.hide ?? [], `${key}.hide`);
      checkColumns(table, Object.keys(grant.rows ?? {}), `${key}.rows`);
    }
  }
}
