import { notFound } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { Keyspace, Table } from '../catalog/keyspace.js';
import { readKeyspace } from '../catalog/read-keyspace.js';
import type { Settings } from '../config/settings.js';
import type { Consistency } from '../cql/consistency.js';
import { computedField } from '../model/computed.js';
import type { RowSet } from '../plan/access.js';
import type { Field } from '../plan/field.js';
import { restoreFilter } from '../plan/stored-filter.js';
import type { Session } from '../session/session.js';
import type { JobRequest } from './job.js';
import type { WorkContext } from './services.js';

const computedOf = ({ tables }: Settings, { source }: JobRequest) =>
  tables[`${source.keyspace}.${source.table}`]?.computed ?? {};

/** Names this gateway's cluster, if its jobs are stored in another, where other clusters' jobs may lie beside them. */
export function homeOf({ session, settings }: WorkContext): string | undefined {
  if (settings.jobsCluster === undefined) return undefined;
  // A managed service gives all its accounts one name.
  return session.profile.tokenAware ? session.cluster.name : (settings.username ?? settings.contactPoints.join());
}

/** What this gateway's configuration lacks to run a job, if anything. */
export function lackOf(context: WorkContext, request: JobRequest): string | undefined {
  const { clusters, settings } = context;
  if (request.home !== homeOf(context)) return 'the cluster that its source is in';
  if (!clusters.has(request.target?.cluster)) return `the cluster "${request.target?.cluster}"`;
  const field = request.computed.find((name) => !Object.hasOwn(computedOf(settings, request), name));
  return field === undefined ? undefined : `the computed field "${field}"`;
}

export async function readTable(
  session: Session,
  operation: Operation,
  name: JobRequest['source'],
): Promise<[Table, Keyspace]> {
  const keyspace = await readKeyspace(session, operation, name.keyspace);
  const table = keyspace?.tables.get(name.table);
  if (!keyspace || !table) throw notFound(`The table ${name.keyspace}.${name.table} does not exist any more.`);
  return [table, keyspace];
}

/** A job's level, if the service takes it. */
export const among = (
  levels: readonly Consistency[] | undefined,
  level: Consistency | undefined,
): Consistency | undefined => (level && (levels?.includes(level) ?? true) ? level : undefined);

/** The rows that a stored request names, in its source as that is now, and the fields that the job may use. */
export async function openSource(
  { session, settings }: WorkContext,
  request: JobRequest,
  operation: Operation,
): Promise<{ rows: RowSet; fields: readonly Field[] }> {
  const [table, keyspace] = await readTable(session, operation, request.source);
  const computed = Object.entries(computedOf(settings, request)).flatMap(
    ([name, config]) =>
      (request.computed.includes(name) && computedField(keyspace, table, name, config, () => {})) || [],
  );
  const fields = [...table.columns, ...computed];
  const consistency = among(session.profile.readLevels, request.consistency);
  return { rows: { table, filter: restoreFilter(request.filter, fields), pushDown: true, consistency }, fields };
}
