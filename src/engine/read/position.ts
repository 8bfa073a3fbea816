import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import type { TokenRing } from '../../cql/token-ring.js';
import { comparePartitions, serializeKey } from '../../plan/key-reads.js';
import type { ReadPlan } from '../../plan/read.js';
import { compareStored } from '../../plan/resume.js';
import { readToken } from '../../plan/where.js';
import type { RowTest } from '../row-test.js';
import { compileOrder } from './row-order.js';

/** The cells of a plan's `position`, which tell a row's place in the order. */
export type Position = readonly Cell[];

/** Where a read begins and where it may end, in the direction of its plan. The row at `from` is left out. */
export interface Stretch {
  readonly from?: Position | undefined;
  readonly to?: Position | undefined;
}

export function positionReader({ position, selectors }: ReadPlan): (page: Page, row: number) => Cell[] {
  const columns = position.map((selector) => selectors.indexOf(selector));
  return (page, row) => columns.map((column) => page.cell(row, column));
}

function forwardOrder(plan: ReadPlan): (a: Position, b: Position) => number {
  if ('order' in plan) {
    const order = compileOrder(plan.order, plan.position);
    return (a, b) => order(Page.of([a]), 0, Page.of([b]), 0);
  }
  const { rows, ring } = plan.scan.access;
  const { partitionKey, clusteringKey } = rows.table;
  const start = plan.kind === 'tokenOrder' ? 1 : 0;
  const end = start + partitionKey.length;
  const tokenOf = (position: Position): bigint => readToken(ring as TokenRing, position[0] as Buffer);
  return (a, b) => {
    const [left, right] = [a.slice(start, end) as Buffer[], b.slice(start, end) as Buffer[]];
    const partitions =
      plan.kind === 'tokenOrder'
        ? Number(tokenOf(a) - tokenOf(b)) || serializeKey(left).compare(serializeKey(right))
        : comparePartitions(rows.table, left, right);
    return partitions || compareStored(clusteringKey, a.slice(end), b.slice(end));
  };
}

/** Tests whether a row of the plan's pages lies on one side of a position, in the order that the caller sees. */
export function liesOn(plan: ReadPlan, side: 'before' | 'after', position: Position): RowTest {
  const [positionOf, order] = [positionReader(plan), forwardOrder(plan)];
  const sign = side === 'after' ? 1 : -1;
  return (page, row) => sign * order(positionOf(page, row), position) > 0;
}
