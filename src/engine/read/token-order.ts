import { unsupported } from '../../base/errors.js';
import type { Page } from '../../cql/page.js';
import { cql, identifiers, NOTHING } from '../../cql/statement.js';
import type { TokenRange, TokenRing } from '../../cql/token-ring.js';
import { type AccessPlan, planAccess } from '../../plan/access.js';
import type { Selector } from '../../plan/field.js';
import { EVERYTHING } from '../../plan/filter.js';
import { keyIdentity, serializeKey } from '../../plan/key-reads.js';
import { inPartition, type ReadPlan } from '../../plan/read.js';
import { planScan } from '../../plan/scan.js';
import { readToken, type Unit } from '../../plan/where.js';
import type { Execution } from '../execution.js';
import { meetsHiddenRows } from '../row-counter.js';
import { Scanner } from '../scanner.js';
import { forEachUnit } from '../units.js';
import { fillInKeyOrder } from './key-order.js';
import type { PageFiller } from './page-filler.js';
import { liesOn, type Position, type Stretch } from './position.js';

// Rows lie in the order of their partition's token, then of its key's bytes, for distinct keys can share a token, and
// then of their clustering key. A cursor resumes at each of the three levels in turn, innermost first.

export async function fillInTokenOrder(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  { from: after, to }: Stretch,
): Promise<void> {
  const { ring, rows } = plan.scan.access as AccessPlan & { ring: TokenRing };
  const end = to ? readToken(ring, to[0] as Buffer) : ring.max;
  if (!after) return fillFromRange(execution, plan, filler, { start: ring.min, end });

  const tokenCell = after[0] as Buffer;
  const token = readToken(ring, tokenCell);
  // With one row a partition, it is cheaper to read the cursor's row again and pass over it than to ask twice.
  const rereads = rows.table.clusteringKey.length === 0;
  if (!rereads) await fillFromToken(execution, plan, filler, tokenCell, after);

  const column = plan.selectors.indexOf(plan.position[0] as Selector);
  const isAfter = liesOn(plan, 'after', after);
  const isLater = (page: Page, row: number): boolean => {
    const own = readToken(ring, page.cell(row, column) as Buffer);
    return own === token && rereads ? isAfter(page, row) : own > token;
  };
  const start = rereads ? justBefore(ring, token) : token;
  if (filler.needed > 0 && start < end) await fillFromRange(execution, plan, filler, { start, end }, isLater);
}

export const justBefore = (ring: TokenRing, token: bigint): bigint => (token > ring.min ? token - 1n : ring.min);

/** Fills the page from the partitions of one token, in the plan's direction: all of them, or what lies beyond `from`. */
export async function fillFromToken(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  token: Buffer,
  from?: Position,
): Promise<void> {
  const { partitionKey } = plan.scan.access.rows.table;
  const fillFrom = (key: readonly Buffer[], beyond?: Position): Promise<void> =>
    fillInKeyOrder(execution, plan, filler, { from: beyond }, inPartition(plan, key, execution.session));
  const own = from?.slice(1, 1 + partitionKey.length) as Buffer[] | undefined;
  if (own) await fillFrom(own, from);
  if (filler.needed === 0) return;

  const keys = await partitionsIn(execution, plan, token);
  const sign = plan.backward ? -1 : 1;
  for (const key of plan.backward ? keys.reverse() : keys)
    if (!own || sign * serializeKey(key).compare(serializeKey(own)) > 0) await fillFrom(key);
}

/** The keys of the partitions that have this token, in the order in which they are stored. */
async function partitionsIn(execution: Execution, plan: ReadPlan, token: Buffer): Promise<Buffer[][]> {
  const { session } = execution;
  const { ring, rows } = plan.scan.access as AccessPlan & { ring: TokenRing };
  const end = readToken(ring, token);
  const { partitionKey } = rows.table;
  const wanted = [...partitionKey, plan.position[0] as Selector];
  const all = planScan(planAccess({ ...rows, filter: EVERYTHING }, session), wanted);
  const distinct = session.profile.selectDistinct ? cql`DISTINCT ` : NOTHING;
  const selectList = cql`${distinct}${identifiers(partitionKey)}, token(${identifiers(partitionKey)})`;
  const keys = new Map<string, Buffer[]>();
  // A cursor can be made up, with any partition's token in it.
  const uncounted = meetsHiddenRows(plan.scan.access);
  execution.operation.metHiddenRows ||= uncounted;
  await new Scanner(execution, { ...all, selectList }).read(
    { start: justBefore(ring, end), end },
    (page) => {
      for (let row = 0; row < page.rowCount; row++) {
        const key = page.cells(row, partitionKey.length) as Buffer[];
        if (page.cell(row, partitionKey.length)?.equals(token)) keys.set(keyIdentity(key), key);
      }
    },
    { want: execution.settings.fetchRows, uncounted },
  );
  return [...keys.values()];
}

export async function fillFromRange(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  within: TokenRange,
  isLater?: (page: Page, row: number) => boolean,
): Promise<void> {
  const { access } = plan.scan;
  const scanner = new Scanner(execution, plan.scan);
  const checkOrder = orderCheck(plan);
  const visit = (page: Page): boolean => {
    checkOrder(page);
    return filler.take(isLater ? page.filter(isLater) : page);
  };
  const work = async (unit: Unit, splittable: boolean): Promise<number | 'enough'> => {
    const rows = await scanner.read(unit, visit, { want: filler.needed + (isLater ? 1 : 0), splittable });
    return filler.needed > 0 ? rows : 'enough';
  };
  // A replica that filters may look at any number of rows before it has a page, so it gets a bounded range at a time.
  if (access.allowFiltering) await forEachUnit(execution, access, work, { within, concurrency: 1 });
  else await work(within, false);
}

/** Not every service promises rows in token order. A cursor over any other order would skip rows, so none is given. */
function orderCheck(plan: ReadPlan): (page: Page) => void {
  const ring = plan.scan.access.ring as TokenRing;
  const column = plan.selectors.indexOf(plan.position[0] as Selector);
  let last = ring.min;
  return (page) => {
    for (let row = 0; column >= 0 && row < page.rowCount; row++) {
      const token = readToken(ring, page.cell(row, column) as Buffer);
      if (token < last)
        throw unsupported(
          'The database returned rows out of token order, so they cannot be paged.',
          'Give an orderBy.',
        );
      last = token;
    }
  };
}
