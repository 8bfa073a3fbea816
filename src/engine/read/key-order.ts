import type { Table } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { allOf, equals, type Filter } from '../../plan/filter.js';
import { comparePartitions, type KeyRead } from '../../plan/key-reads.js';
import { rowsBeyond, storedOrder } from '../../plan/order.js';
import { narrow, type ReadPlan } from '../../plan/read.js';
import type { ScanPlan } from '../../plan/scan.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { PageFiller } from './page-filler.js';

const MAX_LOOKUPS_AT_ONCE = 128;
const MAX_SLICES_AT_ONCE = 16;

export const partitionFilter = (table: Table, key: readonly Cell[]): Filter =>
  allOf(table.partitionKey.map((column, index) => equals(column, key[index] as Buffer)));

/** Fills the page from `reads` in their order. Several are under way at once, more as they turn out to give too little. */
export async function fillFromReads(
  execution: Execution,
  scan: ScanPlan,
  filler: PageFiller,
  reads: readonly KeyRead[] = scan.access.reads,
): Promise<void> {
  const scanner = new Scanner(execution, scan);
  const single = scan.access.path === 'KEY';
  let width = single ? Math.min(filler.needed, MAX_LOOKUPS_AT_ONCE) : 1;
  for (let at = 0; at < reads.length && filler.needed > 0; ) {
    const want = filler.needed;
    const batch = reads.slice(at, at + width).map(async (read) => {
      const own = new PageFiller(want);
      await scanner.read(read, own.take, { want: single ? 2 : want });
      return own.rows;
    });
    for (const rows of await Promise.all(batch)) for (const row of rows.slice(0, filler.needed)) filler.rows.push(row);
    at += width;
    width = Math.min(2 * width, single ? MAX_LOOKUPS_AT_ONCE : MAX_SLICES_AT_ONCE);
  }
}

/** Fills the page from the rows that are stored after the one with this primary key, in its partition. */
export async function fillFromRestOfPartition(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  key: readonly Cell[],
): Promise<void> {
  const { table } = plan.scan.access.rows;
  const later = rowsBeyond(storedOrder(table), key.slice(table.partitionKey.length), false);
  await fillFromReads(execution, narrow(plan, allOf([partitionFilter(table, key), later]), execution.session), filler);
}

export async function fillInKeyOrder(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  after?: readonly Cell[],
): Promise<void> {
  const { rows, reads } = plan.scan.access;
  if (!after) return fillFromReads(execution, plan.scan, filler);
  await fillFromRestOfPartition(execution, plan, filler, after);
  const later = reads.filter((read) => comparePartitions(rows.table, read.partition, after as Buffer[]) > 0);
  await fillFromReads(execution, plan.scan, filler, later);
}
