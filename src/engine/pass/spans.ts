import { wholeRing } from '../../cql/token-ring.js';
import { type AccessPlan, goesByToken } from '../../plan/access.js';
import type { Span } from '../../plan/checkpoint.js';
import type { Unit } from '../../plan/where.js';
import type { Execution } from '../execution.js';
import { forEachUnit, inParallel } from '../units.js';

/** Puts the units of a plan on one line, so that a checkpoint can say which are finished. */
export interface Spans {
  /** Tells this line from that of any other plan. */
  readonly units: string;
  readonly whole: Span;
  unitOf(span: Span): Unit;
  /** Runs `work`, which is a `UnitWork`, on spans that together cover `within`, several at a time. */
  forEach(within: Span, work: (span: Span, splittable: boolean) => Promise<number | 'enough'>): Promise<void>;
}

export function spansOf(execution: Execution, access: AccessPlan): Spans {
  const { ring, reads } = access;
  if (goesByToken(access) && ring) {
    return {
      units: `${ring.type} tokens`,
      whole: wholeRing(ring),
      unitOf: ({ start, end }) => ({ start, end }),
      forEach: (within, work) =>
        forEachUnit(execution, access, (unit, splittable) => work(unit as Span, splittable), { within }),
    };
  }
  const units: readonly Unit[] = goesByToken(access) ? ['table'] : reads;
  return {
    units: goesByToken(access) ? 'table' : `${units.length} reads by key`,
    whole: { start: 0n, end: BigInt(units.length) },
    unitOf: ({ start }) => units[Number(start)] as Unit,
    forEach({ start, end }, work) {
      let next = start;
      return inParallel(
        execution.settings.scanConcurrency,
        async () => next < end && (await work({ start: next, end: ++next }, false)) !== 'enough',
      );
    },
  };
}
