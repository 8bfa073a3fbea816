import type { Consistency } from '../../cql/consistency.js';
import type { Page } from '../../cql/page.js';
import { NO_ROWS } from '../../plan/filter.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import { encodingsOfKey, hasPlainKeys, isStorable } from '../../plan/key-reads.js';
import type { LookupPlan } from '../../plan/lookup.js';
import { firstPage } from '../../session/first-row.js';
import { expectedRowBytes, LARGE_ANSWER_BYTES, learnSizes } from '../cell-sizes.js';
import type { Execution } from '../execution.js';
import { refinerFor } from '../refine.js';
import { RowCounter } from '../row-counter.js';

const NO_OPTIONS: { readonly counted?: boolean; readonly fresh?: boolean } = {};

/**
 * A page whose first row is the one with this primary key, byte for byte, or null if the plan's rows do not hold it.
 * It is `counted` against the scan limit unless a scan has done that.
 */
export async function lookUpStored(
  { session, operation }: Execution,
  { scan, statement }: LookupPlan,
  key: readonly Buffer[],
  consistency?: Consistency,
  { counted = true, fresh = false } = NO_OPTIONS,
): Promise<Page | null> {
  const { table, filter } = scan.access.rows;
  const { partitionKey } = table;
  if (filter === NO_ROWS) return null;
  if (!isStorable(key.slice(0, partitionKey.length)) || key.some((part) => part.length > MAX_KEY_BYTES)) return null;
  const counter = new RowCounter(operation, scan);
  const send = () => firstPage(session, operation, statement.bind(key), { consistency, fresh });
  const bytes = expectedRowBytes(scan.fetched);
  const page = await (operation.result && bytes > LARGE_ANSWER_BYTES ? operation.result.fetch(bytes, send) : send());
  if (page.bytes.length > LARGE_ANSWER_BYTES) learnSizes(scan.fetched, page);
  const matches = refinerFor(scan)(page);
  if (counted) counter.count(page, matches, 1);
  return matches.rowCount > 0 ? matches : null;
}

/** The same for a key that is given by its value, which may be stored in another encoding. */
export const lookUp: typeof lookUpStored = (execution, plan, key, ...options) => {
  const { table } = plan.scan.access.rows;
  const found = lookUpStored(execution, plan, key, ...options);
  if (hasPlainKeys(table)) return found;
  return encodingsOfKey(table, key)
    .slice(1)
    .reduce(
      (earlier, other) => earlier.then((page) => page ?? lookUpStored(execution, plan, other, ...options)),
      found,
    );
};
