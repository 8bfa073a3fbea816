import { didYouMean } from '../base/suggest.js';
import { fullName, type Keyspace, type Table } from '../catalog/keyspace.js';
import type { GrantConfig } from '../config/settings.js';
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
    const computed = policy.tables[fullName(table)]?.computed ?? {};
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
      const key = `auth.roles.${role}.tables['${name}']`;
      const keyspace = served(name);
      // A table that the role may create, or copy into, need not exist yet.
      const mayBeAbsent = grant.allow.includes('ddl') || grant.allow.includes('copy');
      if (!keyspace && !mayBeAbsent && name !== '*') complainOfKeyspace(key, name);
      if (name.endsWith('*')) {
        const covered = keyspaces.filter((one) => name === '*' || one === keyspace);
        checkWildcard(covered, grant, policy, key, complain);
        continue;
      }
      const table = keyspace && tableOrComplain(keyspace, name, key, mayBeAbsent ? () => {} : complain);
      if (!table) continue;
      checkColumns(table, grant.hide ?? [], `${key}.hide`);
      checkColumns(table, Object.keys(grant.rows ?? {}), `${key}.rows`);
    }
  }
}

/** An entry for many tables may name a column that only some of them have, but not one that none has. */
function checkWildcard(
  keyspaces: readonly Keyspace[],
  grant: GrantConfig,
  policy: Policy,
  key: string,
  complain: Complain,
): void {
  const tables = keyspaces.flatMap((keyspace) => [...keyspace.tables.values()]);
  const columns = tables.flatMap((table) => table.columns.map(({ name }) => name));
  const computed = tables.flatMap((table) => Object.keys(policy.tables[fullName(table)]?.computed ?? {}));
  const check = (part: string, names: readonly string[], known: readonly string[]): void => {
    for (const name of names.filter((one) => tables.length > 0 && !known.includes(one))) {
      complain(`${key}.${part}`, `None of its tables has a column "${name}".`, didYouMean(name, known));
    }
  };
  check('hide', grant.hide ?? [], [...columns, ...computed]);
  check('rows', Object.keys(grant.rows ?? {}), columns);
}
