import type { Page } from '../../cql/page.js';
import type { RowSet } from '../../plan/access.js';
import { NO_ROWS_YET, NOTHING_FOUND, type Tally } from '../../plan/checkpoint.js';
import type { Pass, Portion } from '../pass/pass.js';
import { Tempo } from '../pass/tempo.js';
import { type PageResult, Walker } from '../pass/walker.js';
import { Digests, RowHasher } from './digests.js';
import { Findings, RowChecker } from './row-checker.js';
import { type Comparison, type Side, type Sides, sidesOf } from './sides.js';

/** Those that are stored go into the job's record several times a second, so they are few. */
const BUCKETS = { stored: 1 << 8, held: 1 << 16 };

/**
 * Compares tables whose rows lie in different orders. A pass over each sums the hashes of its rows, and keeps the sums
 * in its checkpoint. If they disagree, a second pass over each looks up the suspect rows.
 */
export class SumComparer {
  readonly sides: Sides;
  readonly #hasher: RowHasher;
  readonly #checker: RowChecker;
  /** Finer sums, which leave fewer suspects. They hold only if this process has summed all of both sides. */
  readonly #held = new Digests(BUCKETS.held);
  readonly #summedWhole = new Set<Side>();

  constructor(private readonly comparison: Comparison) {
    const { plan, seed } = comparison;
    this.sides = sidesOf(comparison);
    this.#hasher = new RowHasher(seed, plan.row.key.length, plan.mapping.pairs.length);
    this.#checker = new RowChecker(comparison);
  }

  agree({ sums }: Tally): boolean {
    return new Digests(BUCKETS.stored, sums).agree;
  }

  /** A page that is summed twice, as after a lost bookmark, makes its rows suspect and hides no difference. */
  summing(side: Side, rows: RowSet, portion: Portion): Pass {
    const sign = side === this.sides.source ? 1 : -1;
    const isWhole = !portion.stored && !portion.within;
    return this.#walk({ ...side, rows }, portion, true, async (page) => {
      if (isWhole) this.#summedWhole.add(side);
      if (page.rowCount === 0) return NO_ROWS_YET;
      const digests = new Digests(BUCKETS.stored);
      for (let row = 0; row < page.rowCount; row++) {
        digests.add(this.#hasher.take(page, row), sign);
        this.#held.add(this.#hasher, sign);
      }
      const found = { ...NOTHING_FOUND, compared: sign > 0 ? page.rowCount : 0 };
      return { ...NO_ROWS_YET, found, lasting: { ...NO_ROWS_YET, sums: digests.store() } };
    });
  }

  checking(side: Side, rows: RowSet, portion: Portion, { sums }: Tally): Pass {
    const digests = this.#summedWhole.size === 2 ? this.#held : new Digests(BUCKETS.stored, sums);
    const check = side === this.sides.source ? 'sourceRows' : 'targetRows';
    const pass = this.#walk({ ...side, rows }, portion, false, async (all) => {
      const findings = new Findings((tally) => pass.checkpoint.count(tally));
      const page = all.filter((_, row) => digests.isSuspect(this.#hasher.takeKey(all, row)));
      await this.#checker[check](page, findings);
      return findings.open;
    });
    return pass;
  }

  #walk(
    side: Side,
    portion: Portion,
    isPaced: boolean,
    work: (page: Page) => Promise<Tally & Pick<PageResult, 'lasting'>>,
  ): Pass {
    const { rowsPerSecond, admit, mayWrite } = this.comparison;
    const checker = this.#checker;
    const tempo = new Tempo(side.execution.operation, isPaced ? rowsPerSecond : undefined, admit, Infinity);
    return new Walker({ ...side, source: side.execution, tempo }, portion, {
      get active() {
        return mayWrite();
      },
      get inDoubt() {
        return checker.inDoubt;
      },
      failure: undefined,
      work: async (page) => ({ ...(await work(page)), failed: 0, complete: true }),
    });
  }
}
