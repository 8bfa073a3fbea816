import type { Table } from '../../catalog/keyspace.js';
import { EVERYTHING } from '../../plan/filter.js';
import { encodingsOfKey, hasPlainKeys, keyIdentity } from '../../plan/key-reads.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { type Key, partitionOf } from '../../plan/write/keys.js';
import { readLevelFor, type WriteTerms } from '../../plan/write/terms.js';
import type { Execution } from '../execution.js';
import { lookUpStored } from '../read/look-up.js';
import { FEW_READS } from '../scanner.js';
import { inParallel } from '../units.js';

/** Whether one of these keys may be stored in another encoding, as a tuple with a null at its end may. */
export const mayBeStoredOtherwise = (table: Table, items: readonly { readonly key: Key }[]): boolean =>
  !hasPlainKeys(table) && items.some(({ key }) => encodingsOfKey(table, key).length > 1);

/**
 * The items, each with its key in the encoding under which its row, or else its partition, is stored. A write under
 * another would make a second row that reads as having the same key.
 */
export async function withStoredKeys<T extends { readonly key: Key }>(
  execution: Execution,
  table: Table,
  items: readonly T[],
  terms: WriteTerms,
): Promise<T[]> {
  const answers = new Map<string, Promise<unknown>>();
  const exists = (key: Key): Promise<unknown> => {
    const answer =
      answers.get(keyIdentity(key)) ??
      lookUpStored(execution, planFindRow(table, key, [], EVERYTHING), key, readLevelFor(terms), {
        counted: false,
        fresh: true,
      }).then(Boolean);
    answers.set(keyIdentity(key), answer);
    return answer;
  };
  const storedKey = async (key: Key): Promise<Key> => {
    const others: Key[] = [];
    for (const other of encodingsOfKey(table, key).slice(1))
      if (await exists(partitionOf(table, other))) others.push(other);
    if (others.length === 0) return key;
    for (const candidate of [key, ...others]) if (await exists(candidate)) return candidate;
    return others[0] as Key;
  };

  const stored = [...items];
  const pending = items.entries();
  await inParallel(Math.min(items.length, FEW_READS), async () => {
    const [index, item] = pending.next().value ?? [];
    if (item) stored[index as number] = { ...item, key: await storedKey(item.key) };
    return item !== undefined;
  });
  return stored;
}
