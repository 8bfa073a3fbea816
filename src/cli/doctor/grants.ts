// What the database lets the gateway's user do. A write is never tried, so the database is asked for its list.
import { GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import type { Keyspace, Table } from '../../catalog/keyspace.js';
import type { ClusterSettings, Settings } from '../../config/settings.js';
import { cql, identifier, identifiers, qualified } from '../../cql/statement.js';
import type { Session } from '../../session/session.js';
import { type Finding, failure, listed, ok, warning } from './finding.js';

export type Permission = 'SELECT' | 'MODIFY' | 'CREATE' | 'ALTER' | 'DROP';

export interface Grants {
  readonly user: string;
  /** With no keyspace, on all of them. */
  has(permission: Permission, keyspace?: string, table?: string): boolean;
}

/** Undefined where there is no list: with no user or no authorizer, and on the managed services. */
export async function listGrants(
  session: Session,
  operation: Operation,
  { username: user }: ClusterSettings,
): Promise<Grants | undefined> {
  if (user === undefined || !session.profile.tokenAware) return undefined;
  try {
    const roles = await session.systemRows(operation, cql`LIST ROLES OF ${identifier(user)}`);
    if (roles.some((role) => role.super === true)) return { user, has: () => true };
    const rows = await session.systemRows(operation, cql`LIST ALL PERMISSIONS OF ${identifier(user)}`);
    const held = new Set(rows.map(({ permission, resource }) => `${permission} ${resource}`));
    return {
      user,
      has: (permission, keyspace, table) =>
        [
          'all keyspaces',
          keyspace && `keyspace ${keyspace}`,
          table && `all tables in ${keyspace}`,
          table && `table ${keyspace}.${table}`,
        ].some((resource) => held.has(`${permission} <${resource}>`)),
    };
  } catch (error) {
    if (error instanceof GatewayError) return undefined;
    throw error;
  }
}

export const grantStatement = (user: string, permission: Permission, keyspace: string): string =>
  `GRANT ${permission} ON KEYSPACE ${identifier(keyspace).text} TO ${identifier(user).text}`;

/** Grants on some tables only may be meant, and none at all cannot be. */
function lacking(grants: Grants, permission: Permission, keyspace: Keyspace, otherwise: string): Finding[] {
  // A view goes by the grants of its base table.
  const names = [...keyspace.tables.values()].filter((table) => !table.baseTable).map((table) => table.name);
  const denied = names.filter((name) => !grants.has(permission, keyspace.name, name));
  if (denied.length === 0) return [];
  const whole = denied.length === names.length;
  const what = whole ? `the keyspace "${keyspace.name}"` : `${listed(denied)} in "${keyspace.name}"`;
  const fix = `Run ${grantStatement(grants.user, permission, keyspace.name)}${otherwise}.`;
  return [(whole ? failure : warning)(`"${grants.user}" has no ${permission} on ${what}.`, fix)];
}

function byList(grants: Grants, keyspace: Keyspace, { readOnly, allowDdl }: Settings): Finding[] {
  const ddl: readonly Permission[] = allowDdl && !readOnly ? ['CREATE', 'ALTER', 'DROP'] : [];
  const problems = [
    ...lacking(grants, 'SELECT', keyspace, ''),
    ...(readOnly ? [] : lacking(grants, 'MODIFY', keyspace, ', or give --read-only')),
    ...ddl
      .filter((permission) => !grants.has(permission, keyspace.name))
      .map((permission) =>
        failure(
          `"${grants.user}" has no ${permission} on the keyspace "${keyspace.name}".`,
          `Run ${grantStatement(grants.user, permission, keyspace.name)}, or leave out --allow-ddl.`,
        ),
      ),
  ];
  const may = readOnly ? 'read' : ddl.length > 0 ? 'read, write and change' : 'read and write';
  return problems.length > 0 ? problems : [ok(`"${grants.user}" may ${may} "${keyspace.name}".`)];
}

async function byTrial(session: Session, operation: Operation, { name, tables }: Keyspace): Promise<Finding> {
  const table: Table | undefined = tables.values().next().value;
  if (!table) return ok(`"${name}" has no table to try.`);
  try {
    const statement = cql`SELECT ${identifiers(table.partitionKey)} FROM ${qualified(table)} LIMIT 1`;
    await session.read(operation, statement, { consistency: 'LOCAL_ONE' });
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    if (error.code === 'FORBIDDEN') return failure(error.message, "Grant the gateway's user the right to read it.");
    return warning(`A read of ${name}.${table.name} failed, so its grants are not known. ${error.message}`);
  }
  return ok(`${name}.${table.name} can be read. The database lists no grants, and no write was tried.`);
}

export async function checkGrants(
  session: Session,
  operation: Operation,
  keyspaces: readonly Keyspace[],
  settings: Settings,
): Promise<Finding[]> {
  const grants = await listGrants(session, operation, settings);
  if (grants) return keyspaces.flatMap((keyspace) => byList(grants, keyspace, settings));
  return Promise.all(keyspaces.map((keyspace) => byTrial(session, operation, keyspace)));
}
