import { unsupported } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import { cql, identifiers, NOTHING } from '../../cql/statement.js';
import { type TokenRange, type TokenRing, wholeRing } from '../../cql/token-ring.js';
import { planAccess } from '../../plan/access.js';
import type { Selector } from '../../plan/field.js';
import { EVERYTHING } from '../../plan/filter.js';
import { keyIdentity, serializeKey } from '../../plan/key-reads.js';
import { narrow, type ReadPlan } from '../../plan/read.js';
import { planScan } from '../../plan/scan.js';
import { readToken, type Unit } from '../../plan/where.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit } from '../units.js';
import { fillFromReads, fillFromRestOfPartition, partitionFilter } from './key-order.js';
import type { PageFiller } from './page-filler.js';

// Rows lie in the order of their partition's token, then of its key's bytes, for distinct keys can share a token, and
// then of their clustering key. A cursor resumes at each of the three levels in turn, innermost first.

export async function fillInTokenOrder(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  after?: readonly Cell[],
): Promise<void> {
  const ring = plan.scan.access.ring as TokenRing;
  if (!after) return fillFromRange(execution, plan, filler, wholeRing(ring));

  const { table } = plan.scan.access.rows;
  const [tokenCell, ...key] = after as [Buffer, ...Buffer[]];
  const token = readToken(ring, tokenCell);
  const partition = serializeKey(key.slice(0, table.partitionKey.length));
  const justBefore = token > ring.min ? token - 1n : ring.min;

  // With one row a partition, it is cheaper to read the cursor's row again and pass over it than to ask twice.
  const rereads = table.clusteringKey.length === 0;
  if (!rereads) {
    await fillFromRestOfPartition(execution, plan, filler, key);
    if (filler.needed === 0) return;
    for (const other of await partitionsIn(execution, plan, { start: justBefore, end: token }, tokenCell)) {
      if (serializeKey(other).compare(partition) <= 0) continue;
      await fillFromReads(execution, narrow(plan, partitionFilter(table, other), execution.session), filler);
    }
  }
  const [tokenColumn, ...keyColumns] = plan.position.map((selector) => plan.selectors.indexOf(selector)) as [
    number,
    ...number[],
  ];
  const isLater = (page: Page, row: number): boolean => {
    const own = readToken(ring, page.cell(row, tokenColumn) as Buffer);
    if (own !== token || !rereads) return own > token;
    return serializeKey(keyColumns.map((column) => page.cell(row, column) as Buffer)).compare(partition) > 0;
  };
  const start = rereads ? justBefore : token;
  if (filler.needed > 0 && start < ring.max)
    await fillFromRange(execution, plan, filler, { start, end: ring.max }, isLater);
}

/** The keys of the partitions that have this token, in the order in which they are stored. */
async function partitionsIn(
  execution: Execution,
  plan: ReadPlan,
  range: TokenRange,
  token: Buffer,
): Promise<Buffer[][]> {
  const { session } = execution;
  const { rows } = plan.scan.access;
  const { partitionKey } = rows.table;
  const wanted = [...partitionKey, plan.position[0] as Selector];
  const all = planScan(planAccess({ ...rows, filter: EVERYTHING }, session), wanted);
  const distinct = session.profile.selectDistinct ? cql`DISTINCT ` : NOTHING;
  const selectList = cql`${distinct}${identifiers(partitionKey)}, token(${identifiers(partitionKey)})`;
  const keys = new Map<string, Buffer[]>();
  await new Scanner(execution, { ...all, selectList }).read(
    range,
    (page) => {
      for (let row = 0; row < page.rowCount; row++) {
        const key = page.cells(row, partitionKey.length) as Buffer[];
        if (page.cell(row, partitionKey.length)?.equals(token)) keys.set(keyIdentity(key), key);
      }
    },
    { want: execution.settings.fetchRows },
  );
  return [...keys.values()];
}

async function fillFromRange(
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
