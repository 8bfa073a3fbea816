import type { Page } from '../../cql/page.js';
import { addTallies, NO_ROWS_YET, NOTHING_FOUND, type Tally } from '../../plan/checkpoint.js';
import { describeKey } from '../copy/row-key.js';
import { stopped } from '../pass/pass.js';
import { FEW_READS } from '../scanner.js';
import { inParallel } from '../units.js';
import { type Mended, Repairer } from './repairer.js';
import { RowJudge, type Verdict } from './row-judge.js';
import { type Comparison, sidesOf } from './sides.js';

/** What some suspect rows came to. */
export class Findings {
  /** Of the rows that are as they were, and would be found again. */
  open = NO_ROWS_YET;

  /** `onRepair` gets the tally of each row that is repaired, which no second look would find. */
  constructor(readonly onRepair: (tally: Tally) => void) {}
}

/** Looks at suspect rows one by one, and has them repaired if that is asked for. */
export class RowChecker {
  readonly #judge: RowJudge;
  readonly #repairer: Repairer | undefined;

  constructor(private readonly comparison: Comparison) {
    this.#judge = new RowJudge(comparison, sidesOf(comparison));
    this.#repairer = comparison.repair ? new Repairer(comparison) : undefined;
  }

  /** A list or counter write may yet arrive. */
  get inDoubt(): boolean {
    return this.#repairer?.inDoubt ?? false;
  }

  sourceRows(page: Page, findings: Findings): Promise<void> {
    return this.#each(page, async (row) => {
      const verdict = await this.#judge.ofSourceRow(page, row);
      if (verdict.held && verdict.unequal.length === 0) return;
      const mended = await this.#repairer?.write(page, row);
      this.#note(findings, verdict.held ? 'different' : 'missing', [page, row], mended, verdict);
    });
  }

  /** `hasOrigin` takes the place of a look at the source. */
  targetRows(page: Page, findings: Findings, hasOrigin?: (row: number) => boolean): Promise<void> {
    return this.#each(page, async (row) => {
      if (hasOrigin ? hasOrigin(row) : await this.#judge.hasOrigin(page.cells(row))) return;
      this.#note(findings, 'extra', [page, row], await this.#repairer?.delete(page, row));
    });
  }

  #each(page: Page, check: (row: number) => Promise<void>): Promise<void> {
    let next = 0;
    // A page is sized in bytes, so as many rows as it has are safe to fetch at once.
    return inParallel(Math.min(FEW_READS, page.rowCount), async () => {
      if (next === page.rowCount) return false;
      if (!this.comparison.mayWrite()) throw stopped();
      await check(next++);
      return true;
    });
  }

  #note(
    findings: Findings,
    kind: 'missing' | 'different' | 'extra',
    [page, row]: readonly [Page, number],
    mended: Mended | undefined,
    verdict?: Verdict,
  ): void {
    if (mended === 'needless') return;
    const { primaryKey } = this.comparison.plan.mapping.target;
    const where = verdict?.held ? ` in ${verdict.unequal.map(({ to }) => to.name).join(', ')}` : '';
    const samples = [`${kind}: ${describeKey(primaryKey, page.cells(row, primaryKey.length))}${where}`];
    const found = { ...NOTHING_FOUND, [kind]: 1, samples };
    if (mended === 'repaired') findings.onRepair({ written: 1, skipped: 0, found });
    else findings.open = addTallies(findings.open, { written: 0, skipped: mended ? 1 : 0, found });
  }
}
