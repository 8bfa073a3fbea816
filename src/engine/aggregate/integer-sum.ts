import type { Cell } from '../../cql/codec.js';
import { readVarint, varintBytes } from '../../cql/codecs/varint.js';
import type { Measure } from '../../plan/aggregate/measure.js';
import { Accumulator } from './accumulator.js';
import type { Holdings } from './holdings.js';
import { doubleCell, nearestDouble, SMALL, smallIntegerAt } from './numbers.js';

const COUNT = 0;
const SUM = 1;
const WIDTH = 2;

/** An exact sum of integers. It is kept in a double, and only what would not fit there goes into a `bigint`. */
export class IntegerSum extends Accumulator {
  readonly #overflow = new Map<number, bigint>();

  constructor(holdings: Holdings) {
    super(holdings, WIDTH);
  }

  add(group: number, bytes: Buffer, start: number, end: number, count: number): void {
    const { state } = this;
    const at = group * WIDTH;
    (state[at + COUNT] as number) += count;
    const sum = (state[at + SUM] as number) + smallIntegerAt(bytes, start, end);
    if (Math.abs(sum) < SMALL) state[at + SUM] = sum;
    else {
      this.#overflow.set(group, this.#total(group) + readVarint(bytes, start, end));
      state[at + SUM] = 0;
    }
  }

  result(group: number, { statistic }: Measure): Cell {
    const count = this.state[group * WIDTH + COUNT] as number;
    if (count === 0) return null;
    if (statistic === 'sum') return varintBytes(this.#total(group));
    if (this.#overflow.has(group)) return doubleCell(nearestDouble(this.#total(group), BigInt(count)));
    return doubleCell((this.state[group * WIDTH + SUM] as number) / count);
  }

  #total(group: number): bigint {
    return (this.#overflow.get(group) ?? 0n) + BigInt(this.state[group * WIDTH + SUM] as number);
  }
}
