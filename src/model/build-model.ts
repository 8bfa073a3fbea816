import { type Column, findColumn, fullName, isKey, type Keyspace, type Table } from '../catalog/keyspace.js';
import type { Field } from '../plan/field.js';
import { computedField } from './computed.js';
import { grantFor, type Policy } from './grants.js';
import { type Complain, tableOrComplain } from './problems.js';
import { relationFor } from './relations.js';
import type { Model, Relation, RowRule, Source, View } from './source.js';

/** Applies the configuration, and one role's grants, to a keyspace. */
export function buildModel(keyspace: Keyspace, policy: Policy, role: string | undefined, complain: Complain): Model {
  const sources = new Map<Table, Source>();
  for (const table of keyspace.tables.values()) {
    const source = sourceFor(keyspace, table, policy, role, complain);
    if (source) sources.set(table, source);
  }
  for (const source of sources.values()) {
    const relations = Object.entries(policy.tables[fullName(source.table)]?.relations ?? {});
    // Relations may run in a circle, so they are added once every source exists.
    (source.relations as Relation[]).push(
      ...relations.flatMap((entry) => relationFor(keyspace, sources, source, entry, complain) ?? []),
    );
  }
  return { keyspace, role, sources: [...sources.values()], views: viewsOf(keyspace, sources, policy, complain) };
}

/** One table as a role may use it, without its relations; undefined if the role may not, or its rules cannot be kept. */
export function sourceFor(
  keyspace: Keyspace,
  table: Table,
  policy: Policy,
  role: string | undefined,
  complain: Complain,
): Source | undefined {
  // A materialized view holds its table's data, so it is at least as guarded as that table.
  const base = table.baseTable === undefined ? undefined : keyspace.tables.get(table.baseTable);
  const grant = grantFor(policy, role, keyspace.name, table.name, ...(base ? [base.name] : []));
  const rights = new Set(
    grant.allow.filter((right) => table.baseTable === undefined || ['read', 'copy', 'sql'].includes(right)),
  );
  if (rights.size === 0) return undefined;

  const config = policy.tables[fullName(table)];
  const key = `tables['${fullName(table)}']`;
  const computed = Object.entries(config?.computed ?? {}).flatMap(
    ([name, definition]) => computedField(keyspace, table, name, definition, complain) ?? [],
  );
  const baseGrant = base && grantFor(policy, role, keyspace.name, base.name);
  const hiddenByRole = [...(grant.hide ?? []), ...(baseGrant?.hide ?? [])];
  const hiddenFromAll = [...(config?.hide ?? []), ...((base && policy.tables[fullName(base)]?.hide) ?? [])];

  // A shadow holds its table's values under other names and in other rows, so no `hide` or row rule can be kept in it.
  const isGuarded = hiddenByRole.length + hiddenFromAll.length + Object.keys(baseGrant?.rows ?? {}).length > 0;
  if (table.isShadow && (isGuarded || !base)) return undefined;

  const all: Field[] = [...table.columns, ...computed];
  const withheld = all.filter((field) =>
    [field, ...(field.kind === 'computed' ? field.needs : [])].some(({ name }) => hiddenByRole.includes(name)),
  );
  const hidden = all.filter((field) => withheld.includes(field) || hiddenFromAll.includes(field.name));
  const hiddenKey = hidden.find(isKey);
  if (hiddenKey && !base) {
    const where = withheld.includes(hiddenKey) ? `auth.roles.${role}.${key}` : key;
    complain(`${where}.hide`, `"${hiddenKey.name}" is part of the primary key, which cursors and writes need.`);
  }

  const wanted = [
    ...Object.entries(grant.rows ?? {}),
    ...(baseGrant?.rows === grant.rows ? [] : Object.entries(baseGrant?.rows ?? {})),
  ];
  const rules = wanted.map(([name, { claim }]): RowRule => ({ column: findColumn(table, name) as Column, claim }));
  if (hiddenKey || rules.some((rule) => !rule.column)) return undefined;
  return {
    table,
    rights,
    fields: all.filter((field) => !hidden.includes(field)),
    hidden,
    withheld,
    rules,
    relations: [],
  };
}

function viewsOf(keyspace: Keyspace, sources: ReadonlyMap<Table, Source>, policy: Policy, complain: Complain): View[] {
  const prefix = `${keyspace.name}.`;
  return Object.entries(policy.views).flatMap(([key, config]) => {
    if (!key.startsWith(prefix)) return [];
    const name = key.slice(prefix.length);
    if (keyspace.tables.has(name)) {
      complain(`views['${key}']`, `${keyspace.name} has a table of that name.`);
      return [];
    }
    const table = tableOrComplain(keyspace, config.table, `views['${key}'].table`, complain);
    const source = table && sources.get(table);
    return source?.rights.has('read') ? [{ name, source, filter: config.filter ?? {} }] : [];
  });
}
