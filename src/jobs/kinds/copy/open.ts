import { badInput } from '../../../base/errors.js';
import { fullName } from '../../../catalog/keyspace.js';
import type { CopyContext } from '../../../engine/copy/copy-context.js';
import { planCopy } from '../../../plan/copy/copy-plan.js';
import { mapColumns } from '../../../plan/copy/mapping.js';
import { restoreFilter } from '../../../plan/stored-filter.js';
import type { Controls, RunFacts } from '../../kind.js';
import { among, openSource, readTable } from '../../open-source.js';
import type { WorkContext } from '../../services.js';
import type { StoredCopy } from './stored.js';

/** Fits a stored request to the tables as they are now, which checks it once more. */
export async function openCopy(
  context: WorkContext,
  request: StoredCopy,
  { reading, writing, mayWrite, admit }: Controls,
  { startedAt }: RunFacts,
): Promise<CopyContext> {
  const { session, settings, cache, clusters } = context;
  const { ttl, consistency } = request;
  const target = await clusters.session(request.target.cluster);
  const [{ rows, fields }, [to]] = await Promise.all([
    openSource(context, request, reading),
    readTable(target, reading, request.target),
  ]);
  const from = rows.table;
  const routes = request.columns.map((column) => {
    const field = fields.find(({ name }) => name === column.from);
    if (!field) throw badInput(`${fullName(from)} has no column "${column.from}" any more.`);
    return { from: field, to: column.to };
  });
  const bindsTtl = !to.hasCounters && (target.profile.times !== 'none' || ttl !== undefined || to.defaultTtl > 0);
  return {
    source: { session, settings, cache, operation: reading },
    plan: planCopy(mapColumns(from, to, routes), { source: session.profile.times, kept: request.times, ttl, bindsTtl }),
    targetScope: restoreFilter(request.targetScope, to.primaryKey),
    writeLevel: among(target.profile.writeLevels, consistency),
    // Another service may refuse to read at a level at which it writes.
    readBackLevel: target === session ? among(target.profile.readLevels, consistency) : undefined,
    concurrentWrites: clusters.settingsOf(request.target.cluster).concurrentWrites,
    rowsPerSecond: request.rowsPerSecond,
    ...{ rows, target, startedAt, writing, mayWrite, admit },
  };
}
