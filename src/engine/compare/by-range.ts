import type { Page } from '../../cql/page.js';
import { goesByToken, planAccess } from '../../plan/access.js';
import { addTallies, Checkpoint, NOTHING_FOUND, type Span } from '../../plan/checkpoint.js';
import type { Pair } from '../../plan/copy/mapping.js';
import { differInFields } from '../../plan/copy/reshape.js';
import { planScan } from '../../plan/scan.js';
import { type Pass, type Portion, stopped } from '../pass/pass.js';
import { type Spans, spansOf } from '../pass/spans.js';
import { Tempo } from '../pass/tempo.js';
import { Scanner } from '../scanner.js';
import { Digests, RowHasher } from './digests.js';
import { Findings, RowChecker } from './row-checker.js';
import { type Comparison, type Side, sidesOf } from './sides.js';

const BUCKETS = { range: 1 << 12, table: 1 << 16 };
const MAX_HELD_KEYS = 500_000;

/** Whether each row has the same token on both sides, so that a range of one can be compared with that of the other. */
export function sharesTokens(comparison: Comparison): boolean {
  const { source, target, pairs } = comparison.plan.mapping;
  const rings = Object.values(sidesOf(comparison)).map(({ execution: { session }, rows }: Side) =>
    session.profile.tokenAware && goesByToken(planAccess(rows, session)) ? session.cluster.ring?.type : undefined,
  );
  return (
    rings[0] !== undefined &&
    rings[0] === rings[1] &&
    source.partitionKey.length === target.partitionKey.length &&
    source.partitionKey.every((column, at) => {
      const { from, to } = pairs[at] as Pair;
      return from === column && !differInFields(from.type, to.type);
    })
  );
}

interface Reader extends Side {
  readonly scanner: Scanner;
  readonly spans: Spans;
}

function readerOf(side: Side): Reader {
  const access = planAccess(side.rows, side.execution.session);
  const scanner = new Scanner(side.execution, planScan(access, side.selectors));
  return { ...side, scanner, spans: spansOf(side.execution, access) };
}

/**
 * Compares a range of tokens at a time. One scan of each side finds whether anything in it differs and roughly what;
 * only then is it scanned again, and the suspect rows looked up. Unless it goes `byTokens`, the tables are one range.
 */
export class RangeComparer implements Pass {
  readonly checkpoint: Checkpoint;
  readonly #source: Reader;
  readonly #target: Reader;
  readonly #hasher: RowHasher;
  readonly #checker: RowChecker;
  readonly #tempo: Tempo;

  constructor(
    private readonly comparison: Comparison,
    { stored, within }: Portion,
    private readonly byTokens: boolean,
  ) {
    const { source, target } = sidesOf(comparison);
    const { plan, seed, rowsPerSecond, admit } = comparison;
    [this.#source, this.#target] = [readerOf(source), readerOf(target)];
    const { whole, units } = byTokens ? this.#source.spans : { whole: { start: 0n, end: 1n }, units: 'all rows' };
    this.checkpoint = new Checkpoint(within ?? whole, { units: `${units} of both tables`, statement: '' }, stored);
    this.#hasher = new RowHasher(seed, plan.row.key.length, plan.mapping.pairs.length);
    this.#checker = new RowChecker(comparison);
    this.#tempo = new Tempo(source.execution.operation, rowsPerSecond, admit);
  }

  get inDoubt(): boolean {
    return this.#checker.inDoubt;
  }

  async run(): Promise<void> {
    for (const gap of this.checkpoint.gaps()) {
      if (this.byTokens) await this.#source.spans.forEach(gap, (span, splittable) => this.#compare(span, splittable));
      else await this.#compare(gap, false);
    }
  }

  async #compare(span: Span, splittable: boolean): Promise<number> {
    const hasher = this.#hasher;
    const digests = new Digests(this.byTokens ? BUCKETS.range : BUCKETS.table);
    const sum = (page: Page, sign: 1 | -1): void => {
      for (let row = 0; row < page.rowCount; row++) digests.add(hasher.take(page, row), sign);
    };
    let [compared, held] = [0, 0];
    const read = await this.#scan(this.#source, span, splittable, (page) => {
      sum(page, 1);
      compared += page.rowCount;
      return this.#tempo.admitAll(page.rowCount);
    });
    const readBack = await this.#scan(this.#target, span, splittable, (page) => {
      sum(page, -1);
      held += page.rowCount;
      return this.#tempo.admitAll(Math.min(page.rowCount, held - compared));
    });
    const findings = new Findings((tally) => this.checkpoint.count(tally));
    const extrasUnknown = !digests.agree && !(await this.#check(span, digests, findings));
    const found = { ...NOTHING_FOUND, compared, ...(extrasUnknown && { extrasUnknown }) };
    this.checkpoint.advance(span, undefined, addTallies(findings.open, { written: 0, skipped: 0, found }));
    return Math.max(read, readBack);
  }

  /** Resolves to false if there were too many suspect rows to tell which of the target's are extra. */
  async #check(span: Span, digests: Digests, findings: Findings): Promise<boolean> {
    const hasher = this.#hasher;
    const suspects = (page: Page): Page => page.filter((_, row) => digests.isSuspect(hasher.takeKey(page, row)));
    // Hashes of the keys that suspect rows go to, where a key of the target does not tell which row it came from.
    const claimed = this.comparison.plan.mapping.droppedKey.length > 0 ? new Set<number>() : undefined;
    await this.#scan(this.#source, span, false, (all) => {
      const page = suspects(all);
      for (let row = 0; claimed && claimed.size < MAX_HELD_KEYS && row < page.rowCount; row++)
        claimed.add(hasher.takeKey(page, row).key);
      return this.#checker.sourceRows(page, findings);
    });
    if (claimed?.size === MAX_HELD_KEYS) return false;
    await this.#scan(this.#target, span, false, (all) => {
      const page = suspects(all);
      return this.#checker.targetRows(page, findings, claimed && ((row) => claimed.has(hasher.takeKey(page, row).key)));
    });
    return true;
  }

  async #scan(reader: Reader, span: Span, splittable: boolean, visit: (page: Page) => Promise<void>): Promise<number> {
    const { scanner, spans, refine } = reader;
    const take = (page: Page): Promise<void> => {
      if (!this.comparison.mayWrite()) throw stopped();
      return visit(refine(page));
    };
    const read = (part: Span, splittable: boolean) => scanner.read(spans.unitOf(part), take, { splittable });
    if (this.byTokens) return read(span, splittable);
    await spans.forEach(spans.whole, read);
    return 0;
  }
}
