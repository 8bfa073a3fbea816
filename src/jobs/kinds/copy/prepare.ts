import { badInput, unsupported } from '../../../base/errors.js';
import type { Operation } from '../../../base/operation.js';
import type { Right } from '../../../config/settings.js';
import { isUnrepeatable } from '../../../plan/copy/copy-plan.js';
import { type Ends, timesToKeep, warningsFor } from '../../../plan/copy/losses.js';
import { mapColumns } from '../../../plan/copy/mapping.js';
import { checkSameKey, creationStatements, tableLike } from '../../../plan/copy/new-table.js';
import { checkTtl } from '../../../plan/write/terms.js';
import type { Profile } from '../../../session/services/profile.js';
import type { Prepared } from '../../kind.js';
import { targetRights } from '../../rights.js';
import type { WorkContext } from '../../services.js';
import { droppedWarning, planOptions, tryOptions } from '../../table-options.js';
import { findTarget, noSuchTable, type StoredEnds, storeEnds, type TargetOrder } from '../../target.js';
import { untilUsable } from '../../until-usable.js';

/** A copy as a caller asks for it. */
export interface CopyOrder extends TargetOrder {
  readonly kind: 'COPY';
  /** Milliseconds since 1970. */
  readonly since?: bigint | undefined;
  readonly preserveTimes: boolean;
  readonly ttl?: number | undefined;
  readonly verify: boolean;
}

/** What to copy. This is a released format. */
export interface StoredCopy extends StoredEnds {
  readonly verify: boolean;
  /** Microseconds. Only in format 2. */
  readonly since?: string | undefined;
}

export const rightsFor = (verify: boolean): [Right[], string] =>
  verify ? [['read', 'copy', 'write'], 'copy into and verify'] : [['copy', 'write'], 'copy into'];

function checkArguments({ source, ttl, to, since }: CopyOrder, { label, times }: Profile): void {
  checkTtl(ttl, 'ttl');
  if (ttl !== undefined && source.table.hasCounters) throw badInput('Counters cannot have a ttl.');
  if ((to.create?.throughput ?? 1) < 1) throw badInput('throughput must be at least 1.');
  if (since === undefined) return;
  if (source.table.hasCounters)
    throw badInput('since cannot tell when a counter changed.', 'Copy them all: a second copy adds only differences.');
  if (times === 'none')
    throw unsupported(`${label} does not keep write times by default, which since needs.`, 'Compare with repair.');
}

/** Checks all of a request, and changes nothing. */
export async function prepareCopy(
  context: WorkContext,
  operation: Operation,
  order: CopyOrder,
): Promise<Prepared<StoredCopy>> {
  const { settings, session: own, catalog } = context;
  const { caller, source, to, preserveTimes, ttl, verify, since } = order;
  checkArguments(order, own.profile);
  const found = await findTarget(context, operation, order, ...rightsFor(verify));
  const { session, keyspace, existing, routes, keepsCells } = found;
  const name = { keyspace: keyspace.name, name: to.table };
  const wanted = to.create && tableLike(source.table, routes, name, to.create);
  const target = existing ?? wanted;
  if (!target) throw noSuchTable(settings, caller, keyspace, to.table, 'Ask for it to be created.');
  const rights = targetRights(settings, caller, keyspace, target);
  if (existing && wanted) checkSameKey(wanted, existing);
  const mapping = mapColumns(source.table, target, routes, rights.columns);
  rights.check(mapping);

  const ends: Ends = { source: own.profile, target: session.profile, preserveTimes, ttl, keepsCells };
  const warnings = warningsFor(mapping, { ...ends, catchesUp: since !== undefined });
  if (!order.columns && source.hidden.some((field) => field.kind !== 'computed' && !source.withheld.includes(field)))
    warnings.push('Columns that the configuration hides are not copied.');
  const request: StoredCopy = {
    ...storeEnds(order, mapping, rights.scope),
    alone: mapping.pairs.some(isUnrepeatable),
    times: timesToKeep(mapping, ends),
    create: to.create && (existing ? 'found' : 'made'),
    ...{ ttl, verify },
    ...(since !== undefined && { kind: 'COPY', since: String(since * 1000n) }),
  };
  const prepared = { request, warnings, rules: [...source.rules, ...rights.rules] };
  if (existing) return prepared;

  const asked = { throughput: to.create?.throughput, cellTimes: preserveTimes };
  const options = await planOptions([own, session], operation, source.table, asked);
  const statements = creationStatements(target, keyspace, session.profile, options.first);
  const setUp = async (): Promise<string[]> => {
    for (const statement of statements) await session.run(operation, statement);
    await untilUsable(session, operation, target);
    const refused = await tryOptions(session, operation, target, options.later);
    if (settings.keyspace.includes(target.keyspace)) await catalog?.refresh(target.keyspace);
    return droppedWarning(session, [...options.dropped, ...refused]);
  };
  return { ...prepared, setUp };
}
