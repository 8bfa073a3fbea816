import { createHash } from 'node:crypto';
import { GatewayError } from '../../base/errors.js';
import type { Page } from '../../cql/page.js';
import { cql, identifiers, qualified } from '../../cql/statement.js';
import { planAccess } from '../../plan/access.js';
import {
  addTallies,
  type Bookmark,
  Checkpoint,
  NO_ROWS_YET,
  type Span,
  type StoredCheckpoint,
} from '../../plan/checkpoint.js';
import { planScan, type ScanPlan, selectStatement } from '../../plan/scan.js';
import { isRange } from '../../plan/where.js';
import { SlowRead } from '../../session/errors.js';
import { PageSizer } from '../page-sizer.js';
import { type Spans, spansOf } from '../pass/spans.js';
import { Tempo } from '../pass/tempo.js';
import { type Refine, refinerFor } from '../refine.js';
import { inParallel } from '../units.js';
import { type CopyContext, stopped } from './copy-context.js';
import { type PageOutcome, PageWriter } from './page-writer.js';

interface Fetched {
  readonly page: Page;
  readonly readAt: number;
}

/** Copies the rows that a checkpoint leaves, and advances it as their writes are acknowledged. */
export class Copier {
  readonly checkpoint: Checkpoint;
  /** Rows that are settled but not in the checkpoint, because a row before them failed or was left by a stop. */
  loose: Readonly<PageOutcome> = { written: 0, skipped: 0, failed: 0 };
  readonly #scan: ScanPlan;
  readonly #spans: Spans;
  readonly #refine: Refine;
  readonly #sizer: PageSizer;
  readonly #tempo: Tempo;
  readonly #writer: PageWriter;
  #broken = false;

  constructor(
    private readonly context: CopyContext,
    stored: StoredCheckpoint | undefined,
    targetIsEmpty: boolean,
  ) {
    const { source, rows, plan } = context;
    this.#scan = planScan(planAccess(rows, source.session), plan.selectors);
    this.#spans = spansOf(source, this.#scan.access);
    const statement = createHash('sha256').update(selectStatement(this.#scan, 'table').text).digest('hex').slice(0, 16);
    this.checkpoint = new Checkpoint(this.#spans.whole, { units: this.#spans.units, statement }, stored);
    this.#refine = refinerFor(this.#scan);
    this.#sizer = new PageSizer(this.#scan, source.settings.fetchRows);
    this.#tempo = new Tempo(source.operation, context.rowsPerSecond);
    this.#writer = new PageWriter(context, targetIsEmpty);
  }

  /** Whether it stopped with a write under way that the next to run the job must not overtake. */
  get inDoubt(): boolean {
    return this.#writer.inDoubt;
  }

  /** Resolves only if every row is written or skipped. However it ends, no write is under way by then. */
  async run(): Promise<void> {
    const { checkpoint } = this;
    const [bookmarks, gaps] = [checkpoint.bookmarks(), checkpoint.gaps()];
    await inParallel(this.context.source.settings.scanConcurrency, async () => {
      const bookmark = bookmarks.shift();
      return bookmark !== undefined && (await this.#copy(bookmark, false, bookmark)) !== 'enough';
    });
    for (const gap of gaps) await this.#spans.forEach(gap, (span, splittable) => this.#copy(span, splittable));
    if (this.#writer.failure) throw this.#writer.failure;
    if (checkpoint.gaps().length > 0 || checkpoint.bookmarks().length > 0) throw stopped();
  }

  get #active(): boolean {
    return !this.#broken && this.#writer.active;
  }

  async #copy(span: Span, splittable: boolean, bookmark?: Bookmark): Promise<number | 'enough'> {
    if (!this.#active) return 'enough';
    try {
      return await this.#copyPages(span, splittable, bookmark);
    } catch (error) {
      this.#broken ||= !(error instanceof SlowRead);
      throw error;
    }
  }

  async #copyPages(span: Span, splittable: boolean, bookmark: Bookmark | undefined): Promise<number | 'enough'> {
    let rows = bookmark ? addTallies(bookmark, NO_ROWS_YET) : NO_ROWS_YET;
    let fetched: Fetched;
    try {
      fetched = await this.#fetch(span, bookmark?.pagingState, splittable);
    } catch (error) {
      if (!bookmark || !isRefusal(error)) throw error;
      // A paging state is the database's own, and another version of it may refuse one.
      this.checkpoint.forget(span);
      return this.#copyPages(span, false, undefined);
    }
    let read = 0;
    for (let isWhole = true; ; ) {
      const { pagingState, rowCount } = fetched.page;
      const next = pagingState && this.#fetch(span, pagingState, false);
      // After a stop nobody is left to await the page that was fetched ahead.
      next?.catch(() => {});
      read += rowCount;
      const outcome = await this.#write(fetched);
      // The checkpoint stays before a page that is not all written, so that a resumed job takes it up again.
      isWhole &&= outcome.complete;
      if (isWhole) {
        rows = addTallies(rows, outcome);
        this.checkpoint.advance(span, pagingState, rows);
      } else {
        this.loose = { ...addTallies(this.loose, outcome), failed: this.loose.failed + outcome.failed };
      }
      if (!this.#active) return 'enough';
      if (!next) return read;
      fetched = await next;
    }
  }

  async #fetch(span: Span, pagingState: Buffer | undefined, splittable: boolean): Promise<Fetched> {
    const { source, rows } = this.context;
    const unit = this.#spans.unitOf(span);
    const page = await source.session.read(source.operation, selectStatement(this.#scan, unit), {
      consistency: rows.consistency,
      fetchRows: Math.min(this.#sizer.rows, this.#tempo.rows),
      pagingState,
      range: isRange(unit) ? unit : undefined,
      bulk: true,
      splittable,
    });
    this.#sizer.observe(page);
    return { page, readAt: performance.now() };
  }

  async #write({ page, readAt }: Fetched): Promise<PageOutcome & { complete: boolean }> {
    const matches = this.#refine(page);
    await this.#tempo.admit(matches.rowCount);
    const began = performance.now();
    const outcome = await this.#writer.write(matches, readAt);
    this.#tempo.observeWrite(page.rowCount, performance.now() - began);
    return { ...outcome, complete: outcome.written + outcome.skipped === matches.rowCount };
  }
}

const isRefusal = (error: unknown): boolean =>
  error instanceof GatewayError && (error.code === 'BAD_USER_INPUT' || error.code === 'INTERNAL_SERVER_ERROR');

/** Whether the target is sure to have no rows. It is asked only where knowing saves a look at it for every row. */
export async function isKnownEmpty({ plan, target, source }: CopyContext): Promise<boolean> {
  const table = plan.mapping.target;
  if (plan.row.unrepeatable.length === 0 || plan.times.kept === 'none') return false;
  const statement = cql`SELECT ${identifiers(table.partitionKey)} FROM ${qualified(table)} LIMIT 1`;
  const options = { consistency: target.profile.readConsistency, splittable: true };
  const page = await target.read(source.operation, statement, options).catch(() => undefined);
  return page?.rowCount === 0 && !page.pagingState;
}
