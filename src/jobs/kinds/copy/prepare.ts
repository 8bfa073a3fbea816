import type { Caller } from '../../../base/caller.js';
import { badInput, unsupported } from '../../../base/errors.js';
import type { Operation } from '../../../base/operation.js';
import { didYouMean } from '../../../base/suggest.js';
import { fullName, type Keyspace, type Table } from '../../../catalog/keyspace.js';
import { readKeyspace } from '../../../catalog/read-keyspace.js';
import type { SchemaOptions } from '../../../cql/schema-statements.js';
import type { Cql } from '../../../cql/statement.js';
import { grantFor } from '../../../model/grants.js';
import { isUnrepeatable } from '../../../plan/copy/copy-plan.js';
import { type Ends, timesToKeep, warningsFor } from '../../../plan/copy/losses.js';
import { mapColumns, type Rename, routesFor } from '../../../plan/copy/mapping.js';
import { checkSameKey, creationStatements, type Layout, tableLike } from '../../../plan/copy/new-table.js';
import type { Field } from '../../../plan/field.js';
import { storeFilter } from '../../../plan/stored-filter.js';
import { checkTtl } from '../../../plan/write/terms.js';
import type { Session } from '../../../session/session.js';
import type { JobOrder, Prepared } from '../../kind.js';
import { requestOf } from '../../order.js';
import { checkTargetName, targetRights } from '../../rights.js';
import type { WorkContext } from '../../services.js';
import { untilUsable } from '../../until-usable.js';
import type { StoredCopy } from './stored.js';

/** A copy as a caller asks for it. */
export interface CopyRequest extends JobOrder {
  readonly kind: 'COPY';
  readonly to: {
    readonly table: string;
    readonly keyspace?: string | undefined;
    readonly cluster?: string | undefined;
    readonly create?: Layout | undefined;
  };
  /** By default every column that the caller sees. */
  readonly columns?: readonly Field[] | undefined;
  readonly rename?: readonly Rename[] | undefined;
  readonly preserveTimes: boolean;
  readonly ttl?: number | undefined;
  readonly verify: boolean;
}

function checkArguments({ source, columns, ttl, to }: CopyRequest): void {
  if (columns?.length === 0) throw badInput('columns is empty.', 'Leave it out to copy every column.');
  checkTtl(ttl, 'ttl');
  if (ttl !== undefined && source.table.hasCounters) throw badInput('Counters cannot have a ttl.');
  if ((to.create?.throughput ?? 1) < 1) throw badInput('throughput must be at least 1.');
}

/** The source's options, as far as the target's service understands them. */
function optionsFor(request: CopyRequest, own: Session, target: Session, warnings: string[]): SchemaOptions {
  const { table } = request.source;
  const { label, tableOptions, cellTimeOptions, throughputOption } = target.profile;
  const throughput = request.to.create?.throughput;
  if (throughput !== undefined && throughputOption === undefined)
    throw unsupported(`${label} has no provisioned throughput.`);
  const release = ({ cluster }: Session): string => cluster.releaseVersion.split('.', 2).join('.');
  if (tableOptions && own.profile.tableOptions && release(own) === release(target)) return table.options;
  if (own !== target) warnings.push(`Of the source's table options, only the default TTL is carried over to ${label}.`);
  return {
    ...(table.defaultTtl > 0 && { default_time_to_live: table.defaultTtl }),
    ...(request.preserveTimes && cellTimeOptions),
    ...(throughput !== undefined && { [throughputOption as string]: throughput }),
  };
}

function noSuchTable({ settings }: WorkContext, { role }: Caller, keyspace: Keyspace, name: string): Error {
  const known = [...keyspace.tables.keys()].filter((table) =>
    grantFor(settings, role, keyspace.name, table).allow.includes('copy'),
  );
  const hint = `Ask for it to be created. ${didYouMean(name, known) ?? ''}`.trim();
  return badInput(`The table ${keyspace.name}.${name} does not exist.`, hint);
}

async function checkApart(
  { clusters }: WorkContext,
  { source: { table }, to }: CopyRequest,
  keyspace: string,
): Promise<void> {
  if (keyspace !== table.keyspace || (to.table !== table.name && to.table !== table.baseTable)) return;
  if (await clusters.isOwn(to.cluster))
    throw badInput(
      `${fullName(table)} cannot be copied onto ${to.table === table.name ? 'itself' : 'its own base table'}.`,
    );
}

/** Checks all of a request, and changes nothing. */
export async function prepareCopy(
  context: WorkContext,
  operation: Operation,
  request: CopyRequest,
): Promise<Prepared<StoredCopy>> {
  const { settings, session, clusters } = context;
  const { caller, source, to, preserveTimes, ttl, verify } = request;
  const name = { keyspace: to.keyspace ?? source.table.keyspace, name: to.table };
  checkArguments(request);
  checkTargetName(settings, caller, name, verify);
  const fields = [...new Set(request.columns ?? source.fields.filter(({ kind }) => kind !== 'computed'))];
  const routes = routesFor(fields, request.rename ?? []);
  await checkApart(context, request, name.keyspace);

  const targetSession = await clusters.session(to.cluster);
  const keyspace = /^\w{1,222}$/.test(name.keyspace)
    ? await readKeyspace(targetSession, operation, name.keyspace)
    : undefined;
  if (!keyspace)
    throw badInput(`The keyspace "${name.keyspace}" does not exist.`, 'A copy creates tables, but no keyspace.');
  const existing = keyspace.tables.get(to.table);
  const wanted = to.create && tableLike(source.table, routes, name, to.create);
  const target = existing ?? wanted;
  if (!target) throw noSuchTable(context, caller, keyspace, to.table);
  const rights = targetRights(settings, caller, keyspace, target);
  if (existing && wanted) checkSameKey(wanted, existing);
  const mapping = mapColumns(source.table, target, routes, rights.writable);
  rights.check(mapping);

  const ends: Ends = { source: session.profile, target: targetSession.profile, preserveTimes, ttl, creates: !existing };
  const warnings = warningsFor(mapping, ends);
  if (!request.columns && source.hidden.some((field) => field.kind !== 'computed' && !source.withheld.includes(field)))
    warnings.push('Columns that the configuration hides are not copied.');
  const creation = existing
    ? []
    : creationStatements(target, keyspace, ends.target, optionsFor(request, session, targetSession, warnings));
  const stored: StoredCopy = {
    ...requestOf(request, fields),
    target: { keyspace: name.keyspace, table: name.name, cluster: to.cluster },
    columns: routes.map((route) => ({ from: route.from.name, to: route.to })),
    targetScope: storeFilter(rights.scope),
    alone: mapping.pairs.some(isUnrepeatable),
    times: timesToKeep(mapping, ends),
    ...{ ttl, verify },
  };
  const setUp = existing ? undefined : () => create(context, targetSession, operation, target, creation);
  return { request: stored, warnings, rules: [...source.rules, ...rights.rules], setUp };
}

async function create(
  { catalog, settings }: WorkContext,
  session: Session,
  operation: Operation,
  table: Table,
  statements: readonly Cql[],
): Promise<void> {
  for (const statement of statements) await session.run(operation, statement);
  await untilUsable(session, operation, table);
  if (settings.keyspace.includes(table.keyspace)) await catalog?.refresh(table.keyspace);
}
