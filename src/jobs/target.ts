// What the kinds of job that have a second table share: finding it, storing both ends, and opening them again.
import type { Caller } from '../base/caller.js';
import { badInput } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { didYouMean } from '../base/suggest.js';
import { fullName, type Keyspace, type Table } from '../catalog/keyspace.js';
import { readKeyspace } from '../catalog/read-keyspace.js';
import type { Right, Settings } from '../config/settings.js';
import type { CopyContext } from '../engine/copy/copy-context.js';
import { grantFor } from '../model/grants.js';
import { planCopy, type Times } from '../plan/copy/copy-plan.js';
import { type Mapping, mapColumns, type Rename, type Route, routesFor } from '../plan/copy/mapping.js';
import type { Layout } from '../plan/copy/new-table.js';
import type { Field } from '../plan/field.js';
import type { Filter } from '../plan/filter.js';
import { restoreFilter, type StoredFilter, storeFilter } from '../plan/stored-filter.js';
import type { Session } from '../session/session.js';
import type { JobRequest } from './job.js';
import type { Controls, JobOrder, RunFacts } from './kind.js';
import { among, openSource, readTable } from './open-source.js';
import { requestOf } from './order.js';
import { checkTargetName } from './rights.js';
import type { WorkContext } from './services.js';
import { earliestTime } from './table-marks.js';
import { hasCellTimes } from './table-options.js';

export interface TargetOrder extends JobOrder {
  readonly to: {
    readonly table: string;
    readonly keyspace?: string | undefined;
    readonly cluster?: string | undefined;
    readonly create?: Layout | undefined;
  };
  /** By default every column that the caller sees. */
  readonly columns?: readonly Field[] | undefined;
  readonly rename?: readonly Rename[] | undefined;
}

/** This is a released format. */
export interface StoredEnds extends JobRequest {
  readonly target: NonNullable<JobRequest['target']>;
  readonly columns: NonNullable<JobRequest['columns']>;
  /** The caller's row rules for the target. */
  readonly targetScope: StoredFilter;
  readonly times: Times;
  readonly ttl?: number | undefined;
  /** For a job that was to create its target: whether it did, or found it there. */
  readonly create?: 'made' | 'found' | undefined;
}

export interface FoundTarget {
  readonly session: Session;
  readonly keyspace: Keyspace;
  readonly existing: Table | undefined;
  readonly routes: readonly Route[];
  /** It keeps times by cell, on a service that by default keeps them by row. */
  readonly keepsCells: boolean;
}

export function noSuchTable(settings: Settings, { role }: Caller, keyspace: Keyspace, name: string, way = ''): Error {
  const known = [...keyspace.tables.keys()].filter((table) =>
    grantFor(settings, role, keyspace.name, table).allow.includes('copy'),
  );
  const hint = `${way} ${didYouMean(name, known) ?? ''}`.trim();
  return badInput(`The table ${keyspace.name}.${name} does not exist.`, hint || undefined);
}

async function checkApart({ clusters }: WorkContext, order: TargetOrder, keyspace: string): Promise<void> {
  const [{ table }, { to }] = [order.source, order];
  if (keyspace !== table.keyspace || (to.table !== table.name && to.table !== table.baseTable)) return;
  if (!(await clusters.isOwn(to.cluster))) return;
  const verb = order.kind === 'COPY' ? 'copied onto' : 'compared with';
  throw badInput(`${fullName(table)} cannot be ${verb} ${to.table === table.name ? 'itself' : 'its own base table'}.`);
}

/** The caller needs `rights` on the target, for what `doing` says. */
export async function findTarget(
  context: WorkContext,
  operation: Operation,
  order: TargetOrder,
  rights: readonly Right[],
  doing: string,
): Promise<FoundTarget> {
  const { caller, source, to, columns } = order;
  if (columns?.length === 0) throw badInput('columns is empty.', 'Leave it out to take every column.');
  const name = { keyspace: to.keyspace ?? source.table.keyspace, name: to.table };
  checkTargetName(context.settings, caller, name, rights, doing);
  const fields = [...new Set(columns ?? source.fields.filter(({ kind }) => kind !== 'computed'))];
  const routes = routesFor(fields, order.rename ?? []);
  await checkApart(context, order, name.keyspace);

  const session = await context.clusters.session(to.cluster);
  const keyspace = /^\w{1,222}$/.test(name.keyspace) && (await readKeyspace(session, operation, name.keyspace));
  if (!keyspace) throw badInput(`The keyspace "${name.keyspace}" does not exist.`, 'No job creates a keyspace.');
  const existing = keyspace.tables.get(to.table);
  const keepsCells = await hasCellTimes(session, operation, existing, to.create !== undefined);
  return { session, keyspace, existing, routes, keepsCells };
}

export function storeEnds(order: TargetOrder, { pairs, target }: Mapping, scope: Filter): Omit<StoredEnds, 'times'> {
  const fields = pairs.map(({ from }) => from);
  return {
    ...requestOf(order, fields),
    target: { keyspace: target.keyspace, table: target.name, cluster: order.to.cluster },
    columns: pairs.map(({ from, to }) => ({ from: from.name, to: to.name })),
    targetScope: storeFilter(scope),
  };
}

/** Fits a stored request to the tables as they are now, which checks it once more. */
export async function openEnds(
  context: WorkContext,
  request: StoredEnds,
  { reading, writing, mayWrite, admit }: Controls,
  { startedAt }: RunFacts,
): Promise<CopyContext> {
  const { session, settings, cache, clusters } = context;
  const { ttl, consistency, times: kept } = request;
  const target = await clusters.session(request.target.cluster);
  const [{ rows, fields }, [to], earliest] = await Promise.all([
    openSource(context, request, reading),
    readTable(target, reading, request.target),
    kept === 'none' ? undefined : earliestTime(target, reading, request.target, startedAt),
  ]);
  const from = rows.table;
  const routes = request.columns.map((column) => {
    const field = fields.find(({ name }) => name === column.from);
    if (!field) throw badInput(`${fullName(from)} has no column "${column.from}" any more.`);
    return { from: field, to: column.to };
  });
  const bindsTtl = !to.hasCounters && (target.profile.times !== 'none' || ttl !== undefined || to.defaultTtl > 0);
  const mayBeByRow = kept === 'cell' && target.profile.times === 'row' && request.create !== 'made';
  const times = { source: session.profile.times, kept, ttl, bindsTtl, earliest, mayBeByRow };
  return {
    source: { session, settings, cache, operation: reading },
    plan: planCopy(mapColumns(from, to, routes), times),
    targetScope: restoreFilter(request.targetScope, to.columns),
    writeLevel: among(target.profile.writeLevels, consistency),
    // Another service may refuse to read at a level at which it writes.
    readBackLevel: target === session ? among(target.profile.readLevels, consistency) : undefined,
    concurrentWrites: clusters.settingsOf(request.target.cluster).concurrentWrites,
    rowsPerSecond: request.rowsPerSecond,
    ...{ rows, target, startedAt, writing, mayWrite, admit },
  };
}
