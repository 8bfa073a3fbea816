import type { Consistency } from '../../cql/consistency.js';
import type { Page } from '../../cql/page.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import { encodingsOfKey, hasPlainKeys, isStorable } from '../../plan/key-reads.js';
import type { LookupPlan } from '../../plan/lookup.js';
import { firstPage } from '../../session/first-row.js';
import type { Execution } from '../execution.js';
import { refinerFor } from '../refine.js';

/**
 * A page whose first row is the one with this primary key, byte for byte, or null if the plan's rows do not hold it.
 * It is `counted` against the scan limit unless a scan has done that.
 */
export async function lookUpStored(
  { session, operation }: Execution,
  { scan, statement }: LookupPlan,
  key: readonly Buffer[],
  consistency?: Consistency,
  counted = true,
): Promise<Page | null> {
  const { partitionKey } = scan.access.rows.table;
  if (!isStorable(key.slice(0, partitionKey.length)) || key.some((part) => part.length > MAX_KEY_BYTES)) return null;
  const page = await firstPage(session, operation, statement.bind(key), { consistency });
  if (counted) operation.examine(page.rowCount);
  const matches = refinerFor(scan)(page);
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
