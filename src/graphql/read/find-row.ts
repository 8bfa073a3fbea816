import type { Consistency } from '../../cql/consistency.js';
import { lookUp } from '../../engine/read/look-up.js';
import { type Source, scopeOf } from '../../model/source.js';
import type { Selector } from '../../plan/field.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { type Key, namesRow } from '../../plan/write/keys.js';
import type { Context } from '../context.js';
import { checkTimesReadable } from './cell-times.js';
import type { Projection, Row } from './row.js';

export interface RowWanted {
  readonly source: Source;
  readonly key: Key;
  readonly projection: Projection;
  readonly consistency?: Consistency | undefined;
}

async function firstOfPartition(context: Context, wanted: RowWanted, selectors: readonly Selector[]) {
  const { source, key, projection, consistency } = wanted;
  for (const field of projection.timed) checkTimesReadable(context.session.profile, field);
  const plan = planFindRow(source.table, key, selectors, scopeOf(source.rules, context.caller));
  return lookUp(context, plan, key, consistency);
}

/** The row that shows what was written under a key. For a partition key alone, that is the partition's first. */
export async function writtenRow(context: Context, wanted: RowWanted): Promise<Row | null> {
  if (namesRow(wanted.source.table, wanted.key)) return context.loader.load(wanted);
  const page = await firstOfPartition(context, wanted, wanted.projection.selectors);
  return page && wanted.projection.toRow(page, 0);
}

/** The row that has just this key. One that ends early is that of a row whose next key column is null, which comes first. */
export async function identifiedRow(context: Context, wanted: RowWanted): Promise<Row | null> {
  const { source, key, projection } = wanted;
  if (namesRow(source.table, key)) return context.loader.load(wanted);
  const clustering = source.table.primaryKey[key.length] as Selector;
  const selectors = [...new Set([...projection.selectors, clustering])];
  const page = await firstOfPartition(context, wanted, selectors);
  return page && page.cell(0, selectors.indexOf(clustering)) === null ? projection.toRow(page, 0) : null;
}

/** Enough to keep the database busy, and few enough that one long list cannot fill the session's queue. */
const AT_ONCE = 512;

/** What `find` gives for each item, in order. Each has a promise of its own, so that a failure is that item's alone. */
export function inBatches<Item, Found>(
  items: readonly Item[],
  find: (item: Item, index: number) => Promise<Found>,
): Promise<Found>[] {
  const found: Promise<Found>[] = [];
  let turn: Promise<unknown> = Promise.resolve();
  for (const [index, item] of items.entries()) {
    found.push(turn.then(() => find(item, index)));
    if (found.length % AT_ONCE === 0 || found.length === items.length) turn = Promise.allSettled(found.slice(-AT_ONCE));
  }
  return found;
}
