import type { GrantConfig, Right, Settings } from '../config/settings.js';

export type Policy = Pick<Settings, 'auth' | 'readOnly' | 'allowDdl' | 'allowSql' | 'tables' | 'views'>;

const EVERY_RIGHT: GrantConfig = { allow: ['read', 'write', 'delete', 'copy', 'ddl', 'sql'] };
const NO_RIGHT: GrantConfig = { allow: [] };

function entryFor(policy: Policy, role: string | undefined, keys: readonly string[]): GrantConfig {
  if (!policy.auth) return EVERY_RIGHT;
  const { roles } = policy.auth;
  const tables = role !== undefined && Object.hasOwn(roles, role) ? roles[role]?.tables : undefined;
  return keys.map((key) => tables?.[key]).find((entry) => entry !== undefined) ?? NO_RIGHT;
}

/**
 * What a role may do with a table, which need not exist yet. `'*'` as the table asks about a keyspace as a whole, and as
 * both names about every keyspace. `--read-only` and the lack of `--allow-ddl` or `--allow-sql` take their rights from everyone.
 */
export function grantFor(policy: Policy, role: string | undefined, keyspace: string, ...tables: string[]): GrantConfig {
  const entry = entryFor(policy, role, [...tables.map((table) => `${keyspace}.${table}`), `${keyspace}.*`, '*']);
  const isOn = (right: Right): boolean =>
    right === 'sql' ? policy.allowSql : right === 'read' || (!policy.readOnly && (right !== 'ddl' || policy.allowDdl));
  return { ...entry, allow: entry.allow.filter(isOn) };
}

/** Whether a role has a right on any table at all, and so needs the fields that serve that right. */
export function hasRightAnywhere(policy: Policy, role: string | undefined, right: Right): boolean {
  const keys = policy.auth ? Object.keys(policy.auth.roles[role ?? '']?.tables ?? {}) : ['*'];
  return keys.some((key) => {
    const [keyspace = '*', table = '*'] = key.split('.');
    return grantFor(policy, role, keyspace, table).allow.includes(right);
  });
}
