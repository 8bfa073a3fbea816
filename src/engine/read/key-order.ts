import type { Table } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import { comparePartitions, type KeyRead } from '../../plan/key-reads.js';
import type { ReadPlan } from '../../plan/read.js';
import { slicesBeyond } from '../../plan/resume.js';
import type { ScanPlan } from '../../plan/scan.js';
import type { Execution } from '../execution.js';
import type { RowTest } from '../row-test.js';
import { Scanner } from '../scanner.js';
import { Candidates } from './kept-rows.js';
import { PageFiller } from './page-filler.js';
import { liesOn, type Position, type Stretch } from './position.js';

const MAX_LOOKUPS_AT_ONCE = 128;
const MAX_SLICES_AT_ONCE = 16;

/** Fills the page from `reads` in their order. Several are under way at once, more as they turn out to give too little. */
async function fillFromReads(
  execution: Execution,
  scan: ScanPlan,
  filler: PageFiller,
  reads: readonly KeyRead[],
  test?: RowTest,
): Promise<void> {
  const scanner = new Scanner(execution, scan);
  const single = scan.access.path === 'KEY';
  let width = single ? Math.min(filler.needed, MAX_LOOKUPS_AT_ONCE) : 1;
  for (let at = 0; at < reads.length && filler.needed > 0; ) {
    const want = filler.needed;
    const ahead = new Candidates(execution.operation.result);
    const batch = reads.slice(at, at + width).map(async (read, index) => {
      const own = index === 0 ? filler : new PageFiller(want, (rows) => ahead.add(rows));
      const take = test ? (page: Page): boolean => own.take(page.filter(test)) : own.take;
      await scanner.read(read, take, { want: single ? 2 : want });
      return index === 0 ? [] : own.rows;
    });
    const found = await Promise.all(batch);
    ahead.release();
    for (const rows of found) filler.add(rows);
    at += width;
    width = Math.min(2 * width, single ? MAX_LOOKUPS_AT_ONCE : MAX_SLICES_AT_ONCE);
  }
}

/** The parts of `reads` that are stored after a position, or before it, nearest first. `reads` go in the same direction. */
function readsBeyond(table: Table, reads: readonly KeyRead[], position: Position, backward: boolean): KeyRead[] {
  const key = position.slice(-table.primaryKey.length);
  const clustering = key.slice(table.partitionKey.length);
  return reads.flatMap((read): KeyRead[] => {
    const { partition } = read;
    const order = comparePartitions(table, partition, key as Buffer[]);
    if (order !== 0) return order > 0 === backward ? [] : [read];
    return slicesBeyond(table.clusteringKey, read, clustering, backward).map((slice) => ({ ...slice, partition }));
  });
}

/** Fills the page from the reads of `scan` that lie within a stretch, in the plan's direction. */
export function fillInKeyOrder(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  { from, to }: Stretch,
  scan: ScanPlan = plan.scan,
): Promise<void> {
  const { backward } = plan;
  const { table } = scan.access.rows;
  let reads = backward ? scan.access.reads.toReversed() : scan.access.reads;
  if (from) reads = readsBeyond(table, reads, from, backward);
  if (to) reads = readsBeyond(table, reads.toReversed(), to, !backward).reverse();
  const comesAgain = !backward && from?.includes(null);
  return fillFromReads(execution, scan, filler, reads, from && comesAgain ? liesOn(plan, 'after', from) : undefined);
}
