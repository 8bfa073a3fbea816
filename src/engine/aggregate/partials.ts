import { type ErrorCode, GatewayError } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import { int64At } from '../../cql/codecs/bytes.js';
import type { Page } from '../../cql/page.js';
import type { TokenRange } from '../../cql/token-ring.js';
import { goesByToken } from '../../plan/access.js';
import type { PartialCells, PartialsPlan } from '../../plan/aggregate/partials.js';
import type { Running } from '../../plan/aggregate/running.js';
import { minLength } from '../../plan/field.js';
import { selectStatement } from '../../plan/scan.js';
import { isRange, type Unit } from '../../plan/where.js';
import { FilteringRefused, SlowRead } from '../../session/errors.js';
import type { Execution } from '../execution.js';
import { FEW_READS } from '../scanner.js';
import type { Accumulator } from './accumulator.js';
import { isExactSum } from './float-sum.js';

type PartialRow = readonly Cell[];

/** How the database says that it lacks a function, or that one failed, as `sum` may on a zero-length number. */
const REFUSALS: ReadonlySet<ErrorCode> = new Set(['BAD_USER_INPUT', 'UNSUPPORTED', 'INTERNAL_SERVER_ERROR']);

/** A range that still times out after this many splits probably holds one huge partition, which only paging can read. */
const MAX_SPLITS = 2;

/**
 * Reading a range costs only a little more than having it aggregated, and much less than both. So the database goes on
 * adding floats only while a sum of this many like them would be exact: a full-grown range, with room for bad luck.
 */
const FLOATS_TO_ALLOW_FOR = 320_000;

const countAt = (row: PartialRow, index: number): number => {
  const cell = row[index];
  return cell ? int64At(cell, 0) : 0;
};

/** Whether the answer is exact, and would be if it were of `atLeast` values like these. */
function isTrustworthy(row: PartialRow, { value, count, witness, mayRound }: PartialCells, atLeast: number): boolean {
  const least = witness === undefined ? null : row[witness];
  if (!least) return true;
  if (least.length === 0 || !mayRound) return least.length > 0;
  const growth = Math.max(1, atLeast / countAt(row, count));
  return isExactSum((row[value] as Buffer).readDoubleBE() * growth, least);
}

/** Has the database aggregate the units of a plan, and adds what it answers to the one group of a tally. */
export class Partials {
  /** Once one unit's answer is of no use, or nearly so, the others' are unlikely to be. */
  #abandoned = false;
  readonly #timedOut: TokenRange[] = [];

  constructor(
    private readonly execution: Execution,
    private readonly plan: PartialsPlan,
    private readonly running: readonly Running[],
    private readonly accumulators: readonly Accumulator[],
  ) {}

  /** Resolves to the unit's number of rows; or to undefined, with nothing added, if they must be read instead. */
  async add(unit: Unit, splittable: boolean): Promise<number | undefined> {
    if (this.#abandoned) return undefined;
    const rows = await this.#fetch(unit).catch((error: unknown) => this.#recover(error, unit, splittable));
    if (!rows) return undefined;
    const holdsFor = (values: number): boolean =>
      rows.every((row) => this.plan.cells.every((cells) => isTrustworthy(row, cells, values)));
    this.#abandoned ||= !holdsFor(isRange(unit) ? FLOATS_TO_ALLOW_FOR : 0);
    if (!holdsFor(0)) return undefined;
    const count = rows.reduce((sum, row) => sum + countAt(row, 0), 0);
    this.execution.operation.rowsMatched += count;
    this.execution.operation.examine(count);
    for (const row of rows) this.#merge(row);
    return count;
  }

  /** Every page comes before any is used, so a unit that fails part-way can be done again. */
  async #fetch(unit: Unit): Promise<PartialRow[]> {
    const { session, operation, settings } = this.execution;
    const { access } = this.plan;
    const statement = selectStatement(this.plan, unit);
    const options = {
      consistency: access.rows.consistency,
      fetchRows: Math.min(settings.fetchRows, this.plan.pageRows),
      range: isRange(unit) ? unit : undefined,
      bulk: goesByToken(access) || access.reads.length > FEW_READS,
      splittable: true,
    };
    const rows: PartialRow[] = [];
    let page: Page | undefined;
    do {
      page = await session.read(operation, statement, { ...options, pagingState: page?.pagingState });
      for (let row = 0; row < page.rowCount; row++) rows.push(page.cells(row));
    } while (page.pagingState);
    return rows;
  }

  #recover(error: unknown, unit: Unit, splittable: boolean): undefined {
    if (error instanceof SlowRead) {
      if (splittable && isRange(unit) && this.#splitsOf(unit) < MAX_SPLITS) {
        this.#timedOut.push(unit);
        throw error;
      }
      this.execution.operation.cost.retries++;
    } else if (error instanceof GatewayError && REFUSALS.has(error.code) && !(error instanceof FilteringRefused)) {
      this.#abandoned = true;
    } else throw error;
  }

  #splitsOf({ start, end }: TokenRange): number {
    return this.#timedOut.filter((wider) => wider.start <= start && end <= wider.end).length;
  }

  #merge(row: PartialRow): void {
    this.plan.cells.forEach((cells, index) => {
      const running = this.running[index] as Running;
      const value = row[cells.value];
      const count = countAt(row, cells.count);
      if (!value || count === 0 || (running.field && value.length < minLength(running.field))) return;
      (this.accumulators[index] as Accumulator).add(0, value, 0, value.length, count);
    });
  }
}
