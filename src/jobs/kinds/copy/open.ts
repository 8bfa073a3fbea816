import { badInput, notFound } from '../../../base/errors.js';
import type { Operation } from '../../../base/operation.js';
import { fullName, type Keyspace, type Table } from '../../../catalog/keyspace.js';
import { readKeyspace } from '../../../catalog/read-keyspace.js';
import type { Settings } from '../../../config/settings.js';
import type { Consistency } from '../../../cql/consistency.js';
import type { CopyContext } from '../../../engine/copy/copy-context.js';
import { computedField } from '../../../model/computed.js';
import { planCopy } from '../../../plan/copy/copy-plan.js';
import { mapColumns } from '../../../plan/copy/mapping.js';
import type { Field } from '../../../plan/field.js';
import { restoreFilter } from '../../../plan/stored-filter.js';
import type { Session } from '../../../session/session.js';
import type { StoredRequest } from '../../job.js';
import type { JobContext } from '../../services.js';

export interface Controls extends Pick<CopyContext, 'writing' | 'mayWrite'> {
  readonly reading: Operation;
}

const computedOf = ({ tables }: Settings, { source }: StoredRequest) =>
  tables[`${source.keyspace}.${source.table}`]?.computed ?? {};

/** What this gateway's configuration lacks to run a job, if anything. */
export function lackOf({ clusters, settings }: JobContext, request: StoredRequest): string | undefined {
  if (!clusters.has(request.target.cluster)) return `the cluster "${request.target.cluster}"`;
  const field = request.computed.find((name) => !Object.hasOwn(computedOf(settings, request), name));
  return field === undefined ? undefined : `the computed field "${field}"`;
}

async function readTable(
  session: Session,
  operation: Operation,
  name: StoredRequest['source'],
): Promise<[Table, Keyspace]> {
  const keyspace = await readKeyspace(session, operation, name.keyspace);
  const table = keyspace?.tables.get(name.table);
  if (!keyspace || !table) throw notFound(`The table ${name.keyspace}.${name.table} does not exist any more.`);
  return [table, keyspace];
}

const among = (levels: readonly Consistency[] | undefined, level: Consistency | undefined): Consistency | undefined =>
  level && (levels?.includes(level) ?? true) ? level : undefined;

/** Fits a stored request to the tables as they are now, which checks it once more. */
export async function openCopy(context: JobContext, request: StoredRequest, controls: Controls): Promise<CopyContext> {
  const { session, settings, cache, clusters } = context;
  const { reading, writing, mayWrite } = controls;
  const { ttl, consistency, rowsPerSecond } = request;
  const target = await clusters.session(request.target.cluster);
  const [[from, keyspace], [to]] = await Promise.all([
    readTable(session, reading, request.source),
    readTable(target, reading, request.target),
  ]);
  const computed = Object.entries(computedOf(settings, request)).flatMap(
    ([name, config]) =>
      (request.computed.includes(name) && computedField(keyspace, from, name, config, () => {})) || [],
  );
  const fields: readonly Field[] = [...from.columns, ...computed];
  const routes = request.columns.map((column) => {
    const field = fields.find(({ name }) => name === column.from);
    if (!field) throw badInput(`${fullName(from)} has no column "${column.from}" any more.`);
    return { from: field, to: column.to };
  });
  const bindsTtl = !to.hasCounters && (target.profile.times !== 'none' || ttl !== undefined || to.defaultTtl > 0);
  return {
    source: { session, settings, cache, operation: reading },
    rows: {
      table: from,
      filter: restoreFilter(request.filter, fields),
      pushDown: true,
      consistency: among(session.profile.readLevels, consistency),
    },
    plan: planCopy(mapColumns(from, to, routes), { source: session.profile.times, kept: request.times, ttl, bindsTtl }),
    target,
    targetScope: restoreFilter(request.targetScope, to.primaryKey),
    writeLevel: among(target.profile.writeLevels, consistency),
    // Another service may refuse to read at a level at which it writes.
    readBackLevel: target === session ? among(target.profile.readLevels, consistency) : undefined,
    concurrentWrites: clusters.settingsOf(request.target.cluster).concurrentWrites,
    startedAt: target.nextTimestamp(),
    ...{ rowsPerSecond, writing, mayWrite },
  };
}
