// Whether jobs could be stored. The store is made by the first job, and not here.
import type { Operation } from '../../base/operation.js';
import { readKeyspace } from '../../catalog/read-keyspace.js';
import type { ClusterSettings, Settings } from '../../config/settings.js';
import { identifier } from '../../cql/statement.js';
import type { Session } from '../../session/session.js';
import { type Finding, failure, ok } from './finding.js';
import { type Grants, grantStatement, listGrants, type Permission } from './grants.js';
import { checkReplication } from './replication.js';

const OTHER_WAYS = 'or name another keyspace with --jobs-keyspace';

function lackingGrants(grants: Grants, name: string, tables: readonly string[] | undefined): Finding | undefined {
  // Whoever creates a keyspace or a table is granted everything on it.
  const needed: readonly Permission[] = tables?.length ? ['SELECT', 'MODIFY'] : ['CREATE'];
  const holds = (permission: Permission): boolean =>
    tables?.length
      ? tables.every((table) => grants.has(permission, name, table))
      : grants.has(permission, tables && name);
  const lacking = needed.filter((permission) => !holds(permission));
  if (lacking.length === 0) return undefined;
  const statements = lacking.map((permission) => grantStatement(grants.user, permission, name)).join('; ');
  const create = tables ? '' : `create the keyspace ${identifier(name).text} and `;
  return failure(
    `No job can start: "${grants.user}" may not ${tables ? 'use' : 'create'} the keyspace "${name}".`,
    `Have an administrator ${create}run ${statements}, ${OTHER_WAYS}.`,
  );
}

/** `session` and `cluster` are those of the cluster that holds the jobs. */
export async function checkJobStore(
  session: Session,
  operation: Operation,
  cluster: ClusterSettings,
  { jobsKeyspace: name, jobsCluster }: Settings,
): Promise<Finding[]> {
  const keyspace = await readKeyspace(session, operation, name);
  const grants = await listGrants(session, operation, cluster);
  const denied = grants && lackingGrants(grants, name, keyspace && [...keyspace.tables.keys()]);
  const replication = keyspace && (await checkReplication(session, operation, keyspace, undefined));
  const problems = [denied ?? [], replication?.verdict === 'ok' ? [] : (replication ?? [])].flat();
  if (problems.length > 0) return problems;
  const place = `the keyspace "${name}"${jobsCluster === undefined ? '' : ` of the cluster "${jobsCluster}"`}`;
  const caveat = session.profile.failsOver
    ? ' If the account has multi-region writes, which only a write would show, give --jobs-cluster.'
    : '';
  return [ok(`${keyspace ? 'Jobs are kept in' : 'The first job will create'} ${place}.${caveat}`)];
}
