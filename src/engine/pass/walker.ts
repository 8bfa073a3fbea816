import { createHash } from 'node:crypto';
import { GatewayError } from '../../base/errors.js';
import type { Page } from '../../cql/page.js';
import { planAccess, type RowSet } from '../../plan/access.js';
import { addTallies, type Bookmark, Checkpoint, NO_ROWS_YET, type Span, type Tally } from '../../plan/checkpoint.js';
import type { Selector } from '../../plan/field.js';
import { planScan, type ScanPlan, selectStatement } from '../../plan/scan.js';
import { isRange } from '../../plan/where.js';
import { SlowRead } from '../../session/errors.js';
import type { Execution } from '../execution.js';
import { PageSizer } from '../page-sizer.js';
import { type Refine, refinerFor } from '../refine.js';
import { inParallel } from '../units.js';
import { type Outcome, type Pass, type Portion, stopped } from './pass.js';
import { type Spans, spansOf } from './spans.js';
import type { Tempo } from './tempo.js';

/** The rows to go over, what to take from each, and how fast. */
export interface Walk {
  readonly source: Execution;
  readonly rows: RowSet;
  readonly selectors: readonly Selector[];
  /** Changes or drops the rows that match, before they are paced. */
  readonly refine?: Refine | undefined;
  readonly tempo: Tempo;
}

/** Where a page stands in its span. */
export interface PagePlace {
  /** On the clock of `performance.now()`. */
  readonly readAt: number;
  readonly isLast: boolean;
  /** What the worker left for it at the page before. */
  readonly carry: Bookmark['carry'];
}

export interface PageResult extends Outcome {
  /** Nothing of the page is left to do. */
  readonly complete: boolean;
  readonly carry?: Bookmark['carry'];
  /** What counts apart from the page's position, and whether or not the page is complete. */
  readonly lasting?: Tally | undefined;
}

/** What is done with the rows of a walk. */
export interface PageWorker {
  /** False once it takes no more pages. */
  readonly active: boolean;
  /** Why a page was not completed. */
  readonly failure: unknown;
  readonly inDoubt: boolean;
  /** Gets the rows of a page that match, which may be none. Resolves once no write of theirs is under way. */
  work(page: Page, place: PagePlace): Promise<PageResult>;
}

interface Fetched {
  readonly page: Page;
  readonly readAt: number;
}

/** Hands a worker the pages that a checkpoint leaves, and advances it as they are completed. */
export class Walker implements Pass {
  readonly checkpoint: Checkpoint;
  loose: Outcome = { written: 0, skipped: 0, failed: 0 };
  readonly #scan: ScanPlan;
  readonly #spans: Spans;
  readonly #refine: Refine;
  readonly #sizer: PageSizer;
  #broken = false;

  constructor(
    private readonly walk: Walk,
    { stored, within }: Portion,
    private readonly worker: PageWorker,
  ) {
    const { source, rows, selectors } = walk;
    this.#scan = planScan(planAccess(rows, source.session), selectors);
    this.#spans = spansOf(source, this.#scan.access);
    const statement = createHash('sha256').update(selectStatement(this.#scan, 'table').text).digest('hex').slice(0, 16);
    this.checkpoint = new Checkpoint(within ?? this.#spans.whole, { units: this.#spans.units, statement }, stored);
    const [match, { refine }] = [refinerFor(this.#scan), walk];
    this.#refine = refine ? (page) => refine(match(page)) : match;
    this.#sizer = new PageSizer(this.#scan, source.settings.fetchRows);
  }

  get inDoubt(): boolean {
    return this.worker.inDoubt;
  }

  async run(): Promise<void> {
    const { checkpoint } = this;
    const [bookmarks, gaps] = [checkpoint.bookmarks(), checkpoint.gaps()];
    await inParallel(this.walk.source.settings.scanConcurrency, async () => {
      const bookmark = bookmarks.shift();
      return bookmark !== undefined && (await this.#take(bookmark, false, bookmark)) !== 'enough';
    });
    for (const gap of gaps) await this.#spans.forEach(gap, (span, splittable) => this.#take(span, splittable));
    if (this.worker.failure) throw this.worker.failure;
    if (!checkpoint.isComplete) throw stopped();
  }

  get #active(): boolean {
    return !this.#broken && this.worker.active;
  }

  async #take(span: Span, splittable: boolean, bookmark?: Bookmark): Promise<number | 'enough'> {
    if (!this.#active) return 'enough';
    try {
      return await this.#takePages(span, splittable, bookmark);
    } catch (error) {
      this.#broken ||= !(error instanceof SlowRead);
      throw error;
    }
  }

  async #takePages(span: Span, splittable: boolean, bookmark: Bookmark | undefined): Promise<number | 'enough'> {
    let rows = bookmark ? addTallies(bookmark, NO_ROWS_YET) : NO_ROWS_YET;
    let carry = bookmark?.carry;
    let fetched: Fetched;
    try {
      fetched = await this.#fetch(span, bookmark?.pagingState, splittable);
    } catch (error) {
      if (!bookmark || !isRefusal(error)) throw error;
      // A paging state is the database's own, and another version of it may refuse one.
      this.checkpoint.forget(span);
      return this.#takePages(span, false, undefined);
    }
    let read = 0;
    for (let isWhole = true; ; ) {
      const { pagingState, rowCount } = fetched.page;
      const next = pagingState && this.#fetch(span, pagingState, false);
      // After a stop nobody is left to await the page that was fetched ahead.
      next?.catch(() => {});
      read += rowCount;
      const result = await this.#work(fetched, carry);
      carry = result.carry;
      if (result.lasting) this.checkpoint.count(result.lasting);
      // The checkpoint stays before a page that is not complete, so that a resumed job takes it up again.
      isWhole &&= result.complete;
      if (isWhole) {
        rows = addTallies(rows, result);
        this.checkpoint.advance(span, pagingState, rows, carry);
      } else {
        this.loose = { ...addTallies(this.loose, result), failed: this.loose.failed + result.failed };
      }
      if (!this.#active) return 'enough';
      if (!next) return read;
      fetched = await next;
    }
  }

  async #fetch(span: Span, pagingState: Buffer | undefined, splittable: boolean): Promise<Fetched> {
    const { source, rows, tempo } = this.walk;
    const unit = this.#spans.unitOf(span);
    const page = await source.session.read(source.operation, selectStatement(this.#scan, unit), {
      consistency: rows.consistency,
      fetchRows: Math.min(this.#sizer.rows, tempo.rows),
      pagingState,
      range: isRange(unit) ? unit : undefined,
      bulk: true,
      splittable,
    });
    this.#sizer.observe(page);
    return { page, readAt: performance.now() };
  }

  async #work({ page, readAt }: Fetched, carry: Bookmark['carry']): Promise<PageResult> {
    const { tempo } = this.walk;
    const matches = this.#refine(page);
    await tempo.admit(matches.rowCount);
    const began = performance.now();
    const result = await this.worker.work(matches, { readAt, isLast: !page.pagingState, carry });
    tempo.observeWrite(page.rowCount, performance.now() - began);
    return result;
  }
}

const isRefusal = (error: unknown): boolean =>
  error instanceof GatewayError && (error.code === 'BAD_USER_INPUT' || error.code === 'INTERNAL_SERVER_ERROR');
