// Reads rows for SQL, by the engine's own plans.
import type { Page } from '../../cql/page.js';
import { summarize } from '../../engine/aggregate/summarize.js';
import type { Execution } from '../../engine/execution.js';
import { readPage } from '../../engine/read/read-page.js';
import { Scanner } from '../../engine/scanner.js';
import { forEachUnit } from '../../engine/units.js';
import { goesByToken, planAccess, type RowSet, type Service } from '../../plan/access.js';
import { ROW_COUNT } from '../../plan/aggregate/measure.js';
import type { Question } from '../../plan/aggregate/question.js';
import { planSummary, summaryTexts } from '../../plan/aggregate/summary.js';
import { statementTexts } from '../../plan/explain.js';
import type { Field } from '../../plan/field.js';
import { EVERYTHING } from '../../plan/filter.js';
import { planRead, type ReadRequest, readTexts } from '../../plan/read.js';
import { planScan } from '../../plan/scan.js';
import { SlowRead } from '../../session/errors.js';
import type { Read } from '../plan/reads.js';

export interface Fetch extends Pick<Read, 'limit' | 'order'> {
  readonly rows: RowSet;
  /** With none, the rows are only counted. */
  readonly fields: readonly Field[];
}

/** Takes the first `count` rows of a page. */
export type Sink = (page: Page, count: number) => Promise<void> | undefined;

const COUNT: Question = { keys: [], measures: [ROW_COUNT], having: EVERYTHING, orderBy: [], first: undefined };

const isCount = ({ fields, limit }: Fetch): boolean => fields.length === 0 && limit === undefined;

const topOf = ({ rows, fields, order = [], limit = 0 }: Fetch): ReadRequest => ({
  rows,
  wanted: fields,
  orderBy: order,
  first: limit,
  cursors: false,
});

/** The text of each kind of statement that `readRows` sends. */
export function statementsOf(fetch: Fetch, service: Service): string[] {
  if (isCount(fetch)) return summaryTexts(planSummary(fetch.rows, [COUNT], service));
  if (fetch.order) return readTexts(planRead(topOf(fetch), service));
  return statementTexts(planScan(planAccess(fetch.rows, service), fetch.fields));
}

/** Resolves to the number of rows. */
export async function readRows(execution: Execution, fetch: Fetch, sink: Sink): Promise<number> {
  if (fetch.limit === 0) return 0;
  if (isCount(fetch)) {
    const [answer] = await summarize(execution, fetch.rows, [COUNT], undefined);
    return Number(answer?.cell(0, 0)?.readBigInt64BE());
  }
  if (!fetch.order) return scanRows(execution, fetch, sink);
  const { rows } = await readPage(execution, topOf(fetch), undefined);
  for (const { page, row } of rows) await sink(page.detach(row), 1);
  return rows.length;
}

async function scanRows(execution: Execution, { rows, fields, limit }: Fetch, sink: Sink): Promise<number> {
  const access = planAccess(rows, execution.session);
  const scanner = new Scanner(execution, planScan(access, fields));
  const most = limit ?? Number.POSITIVE_INFINITY;
  let taken = 0;
  let failed = false;
  const visit = async (page: Page): Promise<boolean> => {
    const count = Math.min(page.rowCount, most - taken);
    if (failed || count === 0) return false;
    taken += count;
    await sink(page, count);
    return taken < most;
  };
  // Where any row will do, a second range at once would only read rows that are thrown away.
  const concurrency = limit !== undefined && goesByToken(access) && rows.filter === EVERYTHING ? 1 : undefined;
  await forEachUnit(
    execution,
    access,
    async (unit, splittable) => {
      if (taken >= most) return 'enough';
      try {
        return await scanner.read(unit, visit, { splittable, want: limit && most - taken });
      } catch (error) {
        failed ||= !(error instanceof SlowRead);
        throw error;
      }
    },
    { concurrency },
  );
  return taken;
}
