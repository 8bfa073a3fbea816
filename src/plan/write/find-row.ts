import type { Table } from '../../catalog/keyspace.js';
import { cql } from '../../cql/statement.js';
import type { Selector } from '../field.js';
import type { Filter } from '../filter.js';
import { type LookupPlan, planLookup } from '../lookup.js';
import { selectStatement } from '../scan.js';
import { type Key, namesRow, sliceOf } from './keys.js';

/** The look-up for keys as long as `key`. A partition key alone finds the first row, which shows the static cells. */
export function planFindRow(table: Table, key: Key, wanted: readonly Selector[], scope: Filter): LookupPlan {
  const plan = planLookup(table, wanted, scope);
  if (namesRow(table, key)) return plan;
  return { ...plan, statement: selectStatement({ ...plan.scan, tail: cql` LIMIT 1` }, sliceOf(table, key)) };
}
