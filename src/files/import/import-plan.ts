// An import is a copy whose pages are made from a file, so it is planned as one.
import { unsupported } from '../../base/errors.js';
import { type Column, isKey, type Table } from '../../catalog/keyspace.js';
import { type CopiedColumn, type CopyPlan, type Part, planCopy } from '../../plan/copy/copy-plan.js';
import { type Ends, timesToKeep, warningsFor } from '../../plan/copy/losses.js';
import { type Mapping, mapColumns } from '../../plan/copy/mapping.js';
import type { Field } from '../../plan/field.js';
import type { Profile } from '../../session/services/profile.js';
import type { ImportRequest } from './import-request.js';
import type { Target } from './target.js';

export interface ImportPlan {
  readonly copy: CopyPlan;
  /** Each cell brings its own times, in the places that the copy's plan gives them. */
  readonly keepsTimes: boolean;
  /** Otherwise, the place of the row's write time. Undefined where the service gives rows its own. */
  readonly stampAt: number | undefined;
  /** The cells in a row of a page. */
  readonly width: number;
  readonly warnings: readonly string[];
}

/** To a copy, a value that comes with no times is a computed one. */
const untimed = (column: Column): Field =>
  isKey(column) ? column : { ...column, kind: 'computed', needs: [], compute: () => null };

/** The source has only the columns that bring their times, so that the plan looks for no others. */
function mappingOf(table: Table, fields: readonly Field[]): Mapping {
  const source = { ...table, columns: table.columns.filter((column) => fields.includes(column)) };
  return mapColumns(
    source,
    table,
    fields.map((from) => ({ from, to: from.name })),
  );
}

function planWithTimes(mapping: Mapping, ends: Ends): ImportPlan {
  const { times, label } = ends.target;
  if (times === 'none') throw unsupported(`${label} does not keep TTLs and write times by default.`);
  const kept = timesToKeep(mapping, ends);
  const mayBeByRow = kept === 'cell' && times === 'row';
  const plan = planCopy(mapping, { source: 'element', kept, ttl: ends.ttl, bindsTtl: true, mayBeByRow });
  // A file may have one key twice, and a list that is written twice at one time holds its elements twice.
  const copy = { ...plan, merges: true };
  const warnings = warningsFor(mapping, ends);
  return { copy, keepsTimes: true, stampAt: undefined, width: plan.selectors.length, warnings };
}

/** Each row gets a later write time than the one before it, so of two with one key the later wins in any order. */
function planValues(mapping: Mapping, { times }: Profile, ttl: number | undefined): ImportPlan {
  const { hasCounters } = mapping.target;
  const kept = hasCounters || times === 'row' ? 'none' : times;
  const plan = planCopy(mapping, { source: 'none', kept, ttl, bindsTtl: ttl !== undefined });
  const [stampAt, plain] = [mapping.pairs.length, { keepsTimes: false, warnings: [] }];
  if (kept === 'none') return { ...plain, copy: { ...plan, merges: hasCounters }, stampAt: undefined, width: stampAt };
  const stamped = (part: Part): Part => ({ ...part, timed: [{ ...(part.key[0] as CopiedColumn), timesAt: stampAt }] });
  const partials = new Map([...plan.partials].map(([width, part]) => [width, stamped(part)]));
  const copy = { ...plan, merges: false, row: stamped(plan.row), statics: stamped(plan.statics), partials };
  return { ...plain, copy, stampAt, width: stampAt + 2 };
}

export function planImport(
  { table, keepsCells }: Target,
  columns: readonly Column[],
  profile: Profile,
  { preserveTimes, ttl }: ImportRequest,
): ImportPlan {
  if (!preserveTimes || table.hasCounters) return planValues(mappingOf(table, columns.map(untimed)), profile, ttl);
  const source = { ...profile, times: 'element' } as const;
  return planWithTimes(mappingOf(table, columns), { source, target: profile, preserveTimes, ttl, keepsCells });
}
