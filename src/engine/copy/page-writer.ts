import { forbidden, GatewayError, unsupported } from '../../base/errors.js';
import { fullName } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import type { Cql } from '../../cql/statement.js';
import { isInDoubt, refusedFeature } from '../../session/errors.js';
import type { PagePlace, PageResult, PageWorker } from '../pass/walker.js';
import { compileFilter, type RowTest } from '../row-test.js';
import { Batcher, LEAST_WEIGHT, ROWS_FOR_A_SLOT, type RowWrite } from './batches.js';
import { CarefulWriter } from './careful-writer.js';
import { type CopyContext, sendInOrder } from './copy-context.js';
import { describeKey, placeOf } from './row-key.js';
import { holdsUnrepeatable, RowWrites } from './row-writes.js';
import { isUntimed, type SourceRow } from './stamps.js';

/** What became of a page's rows. Those that a stop left untried are in no count. */
export interface PageOutcome {
  written: number;
  skipped: number;
  failed: number;
  /** Of those that were tried, the rows with no write time to read. */
  untimed: number;
}

/** One row that the target will not take need not hold up the rest, but this many mean that it takes none. */
const MAX_FAILED_ROWS = 100;
const OUT_OF_SCOPE = "It is not among the rows that the caller's role may write.";

/** The session has tried all it could, and no one row is the cause. */
const isLasting = (error: unknown): boolean =>
  !(error instanceof GatewayError) || error.code === 'TIMEOUT' || error.code === 'THROTTLED';

/** Writes the pages of a scan to the target. */
export class PageWriter implements PageWorker {
  /** The first write that failed for good. */
  failure: unknown;
  /** The copy stopped with a list or counter write that may yet arrive. */
  inDoubt = false;
  #failedRows = 0;
  #givenUp = false;
  readonly #writes: RowWrites;
  readonly #batcher: Batcher;
  readonly #careful: CarefulWriter;
  readonly #isAllowed: RowTest;

  /** With `refused`, a row that the target finds invalid is handed to that, and is no failure of the whole. */
  constructor(
    private readonly context: CopyContext,
    targetIsEmpty: boolean,
    private readonly refused?: (row: SourceRow, error: GatewayError) => void,
  ) {
    this.#writes = new RowWrites(context, targetIsEmpty);
    this.#batcher = new Batcher(context.target.profile);
    this.#careful = new CarefulWriter(context);
    this.#isAllowed = compileFilter(context.targetScope, context.plan.mapping.target.primaryKey);
  }

  get active(): boolean {
    return !this.#givenUp && this.context.mayWrite();
  }

  async work(page: Page, { readAt }: PagePlace): Promise<PageResult> {
    const outcome = await this.write(page, readAt);
    return { ...outcome, complete: outcome.written + outcome.skipped === page.rowCount };
  }

  /** Resolves once no write of the page is under way. */
  async write(page: Page, readAt: number): Promise<PageOutcome> {
    const outcome = { written: 0, skipped: 0, failed: 0, untimed: 0 };
    let inFlight = 0;
    let wake = (): void => {};
    const oneEnds = (): Promise<void> => new Promise((resolve) => (wake = resolve));
    try {
      for (const batch of this.#batcher.batches(this.#rowWrites(page, readAt, outcome))) {
        if (!this.active) break;
        const weight = Math.max(batch.length, LEAST_WEIGHT);
        inFlight += weight;
        void this.#writeBatch(batch, outcome).then(() => {
          inFlight -= weight;
          wake();
        });
        while (inFlight >= ROWS_FOR_A_SLOT * this.context.concurrentWrites) await oneEnds();
      }
    } finally {
      while (inFlight > 0) await oneEnds();
    }
    return outcome;
  }

  *#rowWrites(page: Page, readAt: number, outcome: PageOutcome): Generator<RowWrite> {
    const { plan } = this.context;
    let previous: number | undefined;
    for (let index = 0; index < page.rowCount && !this.#givenUp; index++) {
      const row = { page, index, readAt };
      const place = placeOf(plan, page, index);
      if (place === 'nowhere') outcome.skipped++;
      else if (!this.#isAllowed(page, index)) this.#fail(row, forbidden(OUT_OF_SCOPE), outcome);
      else {
        if (plan.times.earliest !== undefined && isUntimed(plan[place], row)) outcome.untimed++;
        yield this.#writes.of(row, place, previous);
        previous = index;
      }
    }
  }

  /** Never rejects. After a failure the rows go one by one, so that only those at fault fail. */
  async #writeBatch(batch: readonly RowWrite[], outcome: PageOutcome): Promise<void> {
    const statements: Cql[] = [];
    for (const write of batch) for (const statement of write.statements ?? []) statements.push(statement);
    const first = batch[0] as RowWrite;
    if (!first.statements || statements.length > this.context.target.profile.maxBatchStatements)
      return void (await this.#writeAlone(first, false, outcome));
    try {
      await this.#send(statements, batch.some(({ once }) => once) ? 'once' : 'idempotent');
      outcome.written += batch.length;
    } catch (error) {
      const inDoubt = isInDoubt(error);
      if (!this.active || isLasting(error) || (batch.length === 1 && !inDoubt)) {
        for (const write of batch) this.#fail(write, error, outcome);
        return;
      }
      const written = await Promise.all(batch.map((write) => this.#writeAlone(write, inDoubt, outcome)));
      if (written.every(Boolean) && (error as GatewayError).code === 'BAD_USER_INPUT') this.#batcher.refused(batch);
    }
  }

  async #writeAlone(write: RowWrite, inDoubt: boolean, outcome: PageOutcome): Promise<boolean> {
    try {
      for (const part of write.parts) {
        if (holdsUnrepeatable(part, write)) await this.#careful.write(part, write, inDoubt);
        else await this.#send(this.#writes.statements(part, write), 'idempotent');
      }
      outcome.written++;
      return true;
    } catch (error) {
      this.inDoubt ||= inDoubt && !this.context.mayWrite();
      this.#fail(write, error, outcome);
      return false;
    }
  }

  #send(statements: readonly Cql[], kind: 'once' | 'idempotent'): Promise<void> {
    const { writeLevel: consistency, startedAt } = this.context;
    // One timestamp for the whole run makes rows that merge do so alike in any order. A list needs a new one each time.
    return sendInOrder(this.context, statements, {
      kind,
      consistency,
      bulk: true,
      timestamp: kind === 'once' ? undefined : startedAt,
    });
  }

  #fail(row: SourceRow, error: unknown, outcome: PageOutcome): void {
    if (!this.context.mayWrite()) {
      this.inDoubt ||= isInDoubt(error);
      return;
    }
    outcome.failed++;
    if (this.refused && error instanceof GatewayError && error.code === 'BAD_USER_INPUT') {
      this.refused(row, error);
      return;
    }
    this.#givenUp ||= ++this.#failedRows >= MAX_FAILED_ROWS || isLasting(error);
    if (this.failure) return;
    const { target } = this.context.plan.mapping;
    const key = describeKey(target.primaryKey, row.page.cells(row.index, target.primaryKey.length));
    const lead = `The row (${key}) could not be written to ${fullName(target)}.`;
    if (!(error instanceof GatewayError)) this.failure = error;
    else if (refusedFeature(error) !== 'writeTimes')
      this.failure = new GatewayError(`${lead} ${error.message}`, error.extensions);
    else this.failure = unsupported(`${lead} ${error.message} A copy that does not preserve times needs none.`);
  }
}
