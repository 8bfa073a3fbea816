import type { Page } from '../cql/page.js';
import { type TokenRange, wholeRing } from '../cql/token-ring.js';
import { type AccessPlan, goesByToken } from '../plan/access.js';
import type { ScanPlan } from '../plan/scan.js';
import type { Unit } from '../plan/where.js';
import { SlowRead } from '../session/errors.js';
import type { Execution } from './execution.js';
import { RangeCutter } from './range-cutter.js';
import { FEW_READS, Scanner } from './scanner.js';

/**
 * Does the work of one unit, and resolves to the rows it came to, or to `'enough'` to end the scan. If the unit is
 * `splittable` the work may fail with `SlowRead`, before it has had any effect, and then gets the unit again in pieces.
 */
export type UnitWork = (unit: Unit, splittable: boolean) => Promise<number | 'enough'>;

/** A range this much smaller than the ring is slow for some other reason than its width, such as one huge partition. */
const NARROWEST_SHARE = 2n ** 24n;

/**
 * Runs `step` in `count` loops until each gets false. After a failure no step begins, and the failure is thrown once
 * those under way have ended, so that nothing of a failed scan is still running when its caller goes on.
 */
export async function inParallel(count: number, step: () => Promise<boolean>): Promise<void> {
  const failures: unknown[] = [];
  const loop = async (): Promise<void> => {
    try {
      while (failures.length === 0 && (await step()));
    } catch (error) {
      failures.push(error);
    }
  };
  await Promise.all(Array.from({ length: count }, loop));
  if (failures.length > 0) throw failures[0];
}

export interface RangeOptions {
  /** The part of the ring to cover; all of it by default. */
  readonly within?: TokenRange;
  /** With 1, units come in token order. */
  readonly concurrency?: number;
}

/** Runs `work` on units that together cover the plan's rows once, several at a time. */
export async function forEachUnit(
  execution: Execution,
  plan: AccessPlan,
  work: UnitWork,
  options: RangeOptions = {},
): Promise<void> {
  const { settings, operation } = execution;
  const { ring, reads } = plan;
  if (!goesByToken(plan)) {
    const pending = reads.values();
    return inParallel(
      Math.min(reads.length, options.concurrency ?? (plan.path === 'KEY' ? FEW_READS : settings.scanConcurrency)),
      async () => {
        const read = pending.next().value;
        return read !== undefined && (await work(read, false)) !== 'enough';
      },
    );
  }
  if (!ring) return void (await work('table', false));

  const cutter = new RangeCutter(options.within ?? wholeRing(ring), settings.scanSplits);
  return inParallel(options.concurrency ?? settings.scanConcurrency, async () => {
    operation.check();
    const range = cutter.next();
    if (!range) return false;
    const began = performance.now();
    try {
      const rows = await work(range, range.end - range.start > (ring.max - ring.min) / NARROWEST_SHARE);
      if (rows === 'enough') return false;
      cutter.finished(range, rows, performance.now() - began);
      execution.onCovered?.(Number(range.end - range.start) / Number(ring.max - ring.min));
    } catch (error) {
      if (!(error instanceof SlowRead)) throw error;
      operation.cost.retries++;
      cutter.split(range);
    }
    return true;
  });
}

type Visit = (page: Page) => void | Promise<void>;

/** Hands every row of a plan to `visit`, a page at a time and in no order. Several visits may be under way at once. */
export function scan(execution: Execution, plan: ScanPlan, visit: Visit): Promise<void> {
  const reader = [new Scanner(execution, plan), visit] as const;
  return scanUnits(execution, plan.access, () => reader);
}

/** The same, where `readerFor` chooses for each unit what is taken from its rows. */
export function scanUnits(
  execution: Execution,
  plan: AccessPlan,
  readerFor: () => readonly [Scanner, Visit],
): Promise<void> {
  let failed = false;
  return forEachUnit(execution, plan, (unit, splittable) => {
    const [scanner, visit] = readerFor();
    return scanner
      .read(unit, (page) => !failed && visit(page), { splittable })
      .catch((error: unknown) => {
        failed ||= !(error instanceof SlowRead);
        throw error;
      });
  });
}
