// The stages of a comparison, whether it is a job or the end of a copy.
import { RangeComparer, sharesTokens } from '../engine/compare/by-range.js';
import { SumComparer } from '../engine/compare/by-sums.js';
import type { Comparison } from '../engine/compare/sides.js';
import { NOTHING_FOUND, type Tally } from '../plan/checkpoint.js';
import type { Stage, Work } from './kind.js';

const EXTRAS_UNKNOWN = 'Too many rows differ, under a key that merges rows, for verification to count the extra ones.';

/** `weight` is their share of the job's progress. */
export function comparingStages(comparison: Comparison, state: Stage['state'], weight: number): Stage[] {
  const { rows, plan } = comparison;
  const byTokens = sharesTokens(comparison);
  // Where rows merge, only the keys of the source's rows, held in one process, tell which of the target's are extra.
  if (byTokens || plan.mapping.droppedKey.length > 0) {
    const pass: Stage['pass'] = (rows, portion) => new RangeComparer({ ...comparison, rows }, portion, byTokens);
    return [{ state, weight, rows, pass, indivisible: !byTokens }];
  }
  const sums = new SumComparer(comparison);
  const sides = [sums.sides.source, sums.sides.target];
  return [
    ...sides.map(
      (side): Stage => ({
        ...{ state, weight: 0.4 * weight, rows: side.rows },
        pass: (rows, portion) => sums.summing(side, rows, portion),
      }),
    ),
    ...sides.map(
      (side): Stage => ({
        ...{ state, weight: 0.1 * weight, rows: side.rows },
        isNeeded: (earlier) => !sums.agree(earlier),
        pass: (rows, portion) => sums.checking(side, rows, portion, portion.earlier),
      }),
    ),
  ];
}

export function concludeComparison({ found = NOTHING_FOUND }: Tally): ReturnType<Work['conclude']> {
  const { extrasUnknown, ...verification } = found;
  return { verification, warnings: extrasUnknown ? [EXTRAS_UNKNOWN] : [] };
}
