import { badInput } from '../../base/errors.js';
import { fullName } from '../../catalog/keyspace.js';
import type { Right } from '../../config/settings.js';
import { isUnrepeatable } from '../../plan/copy/copy-plan.js';
import { timesToKeep, warningsFor } from '../../plan/copy/losses.js';
import { canMerge, type Mapping, mapColumns } from '../../plan/copy/mapping.js';
import { targetFilter } from '../../plan/copy/target-filter.js';
import type { Filter } from '../../plan/filter.js';
import { comparingStages, concludeComparison } from '../comparing.js';
import type { Kind } from '../kind.js';
import { filterOf } from '../order.js';
import { checkTargetName, demand, readingRights, SOURCE_RIGHTS, targetRights } from '../rights.js';
import { findTarget, noSuchTable, openEnds, type StoredEnds, storeEnds, type TargetOrder } from '../target.js';

export interface CompareOrder extends TargetOrder {
  readonly kind: 'COMPARE';
  readonly repair: boolean;
}

interface StoredCompare extends StoredEnds {
  readonly repair: boolean;
}

const rightsFor = (repair: boolean): [Right[], string] =>
  repair ? [['copy', 'read', 'write', 'delete'], 'repair'] : [['copy', 'read'], 'compare with'];

/** Why a row of the target does not tell whether it is extra, if it does not. */
function doubtAbout(mapping: Mapping, filter: Filter): string | undefined {
  const name = fullName(mapping.target);
  if (canMerge(mapping)) return `Several rows of the source may merge into one of ${name}`;
  if (targetFilter(mapping, filter).isWhole) return undefined;
  return `The filter, or a row rule, tests a column that is not compared with one of ${name}`;
}

export const compare: Kind<CompareOrder, StoredCompare> = {
  async prepare(context, operation, order) {
    const { settings, session } = context;
    const { caller, source, repair } = order;
    if (order.to.create) throw badInput('A comparison creates no table.', 'Leave out create, or copy first.');
    const found = await findTarget(context, operation, order, ...rightsFor(repair));
    const { keyspace, existing, routes } = found;
    if (!existing) throw noSuchTable(settings, caller, keyspace, order.to.table);
    const rights = (repair ? targetRights : readingRights)(settings, caller, keyspace, existing);
    const mapping = mapColumns(source.table, existing, routes, rights.columns);
    rights.check(mapping);
    const doubt = doubtAbout(mapping, filterOf(order));
    if (doubt && repair)
      throw badInput(`${doubt}, so a repair cannot tell which rows are extra.`, 'Compare without repair, or copy.');
    const profiles = { source: session.profile, target: found.session.profile };
    const ends = { ...profiles, preserveTimes: repair, ttl: undefined, keepsCells: found.keepsCells };
    const times = timesToKeep(mapping, ends);
    const losses = repair && (times === 'none' || times === 'row') ? warningsFor(mapping, ends) : [];
    const alone = repair && mapping.pairs.some(isUnrepeatable);
    return {
      request: { ...storeEnds(order, mapping, rights.scope), kind: 'COMPARE', times, alone, repair },
      warnings: doubt ? [`${doubt}, so the rows that count as different or extra may be as they should.`] : losses,
      rules: [...source.rules, ...rights.rules],
    };
  },

  checkRightToResume(settings, caller, { target, repair }, source) {
    demand(settings, caller, source, SOURCE_RIGHTS, 'compare');
    checkTargetName(settings, caller, { keyspace: target.keyspace, name: target.table }, ...rightsFor(repair));
  },

  async open(context, request, controls, facts) {
    const ends = await openEnds(context, request, controls, facts);
    const { filter } = targetFilter(ends.plan.mapping, ends.rows.filter);
    const { repair } = request;
    return {
      stages: comparingStages({ ...ends, targetFilter: filter, repair, seed: facts.jobId }, 'RUNNING', 1),
      mayStartOver: !repair,
      conclude: concludeComparison,
    };
  },
};
