import type { Cell } from '../../cql/codec.js';
import type { Measure } from '../../plan/aggregate/measure.js';
import type { Holdings } from './holdings.js';

const newDoubles = (length: number): Float64Array => new Float64Array(length);

/** Keeps up one figure for every group. Groups are numbers, and their state lies side by side in one array. */
export abstract class Accumulator {
  /** `width` numbers for each group, zero at first. */
  protected state: Float64Array;

  constructor(
    protected readonly holdings: Holdings,
    private readonly width: number,
  ) {
    this.state = newDoubles(width);
  }

  reserve(groups: number): void {
    this.state = this.holdings.grown(this.state, groups * this.width, newDoubles);
  }

  /** Takes in a value, read in place. With a `count` above 1 it is what the database made of that many values. */
  abstract add(group: number, bytes: Buffer, start: number, end: number, count: number): void;

  /** A value of the measure's type. */
  abstract result(group: number, measure: Measure): Cell;
}
