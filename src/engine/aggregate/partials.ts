import { type ErrorCode, GatewayError } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import { int64At } from '../../cql/codecs/bytes.js';
import type { Page } from '../../cql/page.js';
import type { TokenRange } from '../../cql/token-ring.js';
import { goesByToken } from '../../plan/access.js';
import type { PartialCells, PartialsPlan } from '../../plan/aggregate/partials.js';
import { leastLength, type Running } from '../../plan/aggregate/running.js';
import { selectStatement } from '../../plan/scan.js';
import { isRange, type Unit } from '../../plan/where.js';
import { FilteringRefused, SlowRead } from '../../session/errors.js';
import type { Execution } from '../execution.js';
import { FEW_READS } from '../scanner.js';
import type { Accumulator } from './accumulator.js';
import { isExactSum } from './float-sum.js';

type PartialRow = readonly Cell[];

/** How the database says that it lacks a function, or that one failed, as `sum` does on a zero-length number. */
const REFUSALS: ReadonlySet<ErrorCode> = new Set(['BAD_USER_INPUT', 'UNSUPPORTED', 'INTERNAL_SERVER_ERROR']);

/** A range that still times out after this many splits probably holds one huge partition, which only paging can read. */
const MAX_SPLITS = 2;

/** Reading a unit costs only a little more than having it aggregated, so asking first pays only if it seldom fails. */
const WORTHWHILE_SHARE = 1 / 5;

const countAt = (row: PartialRow, index: number): number => {
  const cell = row[index];
  return cell ? int64At(cell, 0) : 0;
};

function isTrustworthy(row: PartialRow, { value, witness, mayRound }: PartialCells): boolean {
  const least = witness === undefined ? null : row[witness];
  return !least || (least.length > 0 && (!mayRound || isExactSum(row[value] as Buffer, least)));
}

/** Has the database aggregate the units of a plan, and adds what it answers to the one group of a tally. */
export class Partials {
  #refused = false;
  #answered = 0;
  #discarded = 0;
  readonly #timedOut: TokenRange[] = [];

  constructor(
    private readonly execution: Execution,
    private readonly plan: PartialsPlan,
    private readonly running: readonly Running[],
    private readonly accumulators: readonly Accumulator[],
  ) {}

  /** Resolves to the unit's number of rows; or to undefined, with nothing added, if they must be read instead. */
  async add(unit: Unit, splittable: boolean): Promise<number | undefined> {
    if (this.#refused || this.#discarded > WORTHWHILE_SHARE * this.#answered) return undefined;
    const rows = await this.#fetch(unit).catch((error: unknown) => this.#recover(error, unit, splittable));
    if (!rows) return undefined;
    this.#answered++;
    if (!rows.every((row) => this.plan.cells.every((cells) => isTrustworthy(row, cells)))) {
      this.#discarded++;
      return undefined;
    }
    const count = rows.reduce((sum, row) => sum + countAt(row, 0), 0);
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
      this.#refused = true;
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
      if (!value || count === 0 || (running.field && value.length < leastLength(running))) return;
      (this.accumulators[index] as Accumulator).add(0, value, 0, value.length, count);
    });
  }
}
