import type { Caller } from '../base/caller.js';
import { forbidden, unsupported } from '../base/errors.js';
import { type Column, fullName, isKey, type Keyspace, type Table } from '../catalog/keyspace.js';
import type { Right, Settings } from '../config/settings.js';
import { sourceFor } from '../model/build-model.js';
import { grantFor, hasRightAnywhere, type Policy } from '../model/grants.js';
import { isInternalKeyspace } from '../model/internal-keyspaces.js';
import { type RowRule, ruleValue, scopeOf } from '../model/source.js';
import type { Mapping } from '../plan/copy/mapping.js';
import type { Filter } from '../plan/filter.js';
import type { JobEngine } from './job.js';

export type TableName = Pick<Table, 'keyspace' | 'name'> & Partial<Pick<Table, 'baseTable'>>;

/** A copy reads its source and writes its target, so `copy` alone allows neither. */
export const SOURCE_RIGHTS: readonly Right[] = ['copy', 'read'];
export const PURGE_RIGHTS: readonly Right[] = ['read', 'delete'];

/** A read-only gateway starts no job, but reports on those of others. */
const whenWritable = (policy: Policy): Policy => ({ ...policy, readOnly: false });

export const mayHaveCopies = (policy: Policy, role: string | undefined): boolean =>
  hasRightAnywhere(whenWritable(policy), role, 'copy');

export const mayHaveJobs = (policy: Policy, role: string | undefined): boolean =>
  mayHaveCopies(policy, role) || PURGE_RIGHTS.every((right) => hasRightAnywhere(whenWritable(policy), role, right));

export function checkEngine({ auth, spark }: Settings, { role }: Caller, on: JobEngine): void {
  if (on === 'GATEWAY') return;
  if (auth && !auth.roles[role ?? '']?.spark)
    throw forbidden('This role may not run jobs on Spark.', 'That takes spark: true in the role.');
  if (!spark) throw unsupported('This gateway has no Spark to run jobs on.', 'Add spark to its configuration.');
}

/** Whether a role may copy all of every table. Others' jobs tell names and keys, which no lesser role may learn. */
export function seesEveryJob({ auth }: Policy, role: string | undefined): boolean {
  if (!auth) return true;
  const tables = auth.roles[role ?? '']?.tables ?? {};
  return (
    Object.hasOwn(tables, '*') &&
    Object.values(tables).every(
      ({ allow, hide = [], rows = {} }) =>
        SOURCE_RIGHTS.every((right) => allow.includes(right)) && hide.length === 0 && Object.keys(rows).length === 0,
    )
  );
}

/** A materialized view without a grant of its own has its table's. */
export function demand(
  policy: Policy,
  { role }: Caller,
  table: TableName,
  rights: readonly Right[],
  doing: string,
): void {
  const { allow } = grantFor(policy, role, table.keyspace, table.name, ...(table.baseTable ? [table.baseTable] : []));
  if (rights.every((right) => allow.includes(right))) return;
  throw forbidden(
    `This role may not ${doing} ${fullName(table)}.`,
    `That takes the rights ${rights.join(', ')} on it.`,
  );
}

/** Goes by the name alone, and comes first, so that a refusal does not tell whether the table exists. */
export function checkTargetName(
  settings: Settings,
  caller: Caller,
  target: TableName,
  rights: readonly Right[],
  doing: string,
): void {
  if (isInternalKeyspace(target.keyspace, settings))
    throw forbidden(`"${target.keyspace}" is a system keyspace or holds the jobs, so it is no job's target.`);
  demand(settings, caller, target, rights, doing);
}

export interface TargetRights {
  /** Those that the caller sees. */
  readonly columns: readonly Column[];
  readonly rules: readonly RowRule[];
  readonly scope: Filter;
  /** Throws if the job could change rows outside `scope`. */
  check(mapping: Mapping): void;
}

const refusal = (table: Table, why: string): Error =>
  forbidden(`This role may not have ${fullName(table)} as a job's target: ${why}.`);

/** What a caller may read of a target. */
export function readingRights(policy: Policy, caller: Caller, keyspace: Keyspace, table: Table): TargetRights {
  const source = sourceFor(keyspace, table, policy, caller.role, () => {});
  if (!source) throw refusal(table, 'its rules do not fit that table');
  const { rules, fields } = source;
  if (rules.some((rule) => !ruleValue(rule, caller)))
    throw refusal(table, 'the caller lacks a claim that its row rules need');
  const columns = table.columns.filter((column) => fields.includes(column));
  return { columns, rules, scope: scopeOf(rules, caller), check() {} };
}

/** What a caller may write of a target, which need not exist yet. */
export function targetRights(policy: Policy, caller: Caller, keyspace: Keyspace, table: Table): TargetRights {
  const rights = readingRights(policy, caller, keyspace, table);
  const { rules } = rights;
  // Only a conditional write could keep such a rule, and that cannot carry a write time.
  if (rules.some(({ column }) => !isKey(column)))
    throw refusal(table, 'a row rule is on a column outside the primary key');
  return {
    ...rights,
    check({ pairs }) {
      if (pairs.some(({ to }) => to.kind === 'static') && rules.some(({ column }) => column.kind !== 'partition'))
        throw refusal(table, "its static columns are shared with other callers' rows");
    },
  };
}
