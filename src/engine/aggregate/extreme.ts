import type { Cell, Codec } from '../../cql/codec.js';
import { compareBytes } from '../../cql/codecs/bytes.js';
import { Accumulator } from './accumulator.js';
import { Arena } from './arena.js';
import type { Holdings } from './holdings.js';

// A group's state: where its value lies in the arena, and the room there, which is 0 until it has one.
const START = 0;
const END = 1;
const ROOM = 2;
const WIDTH = 3;

/** The least or the greatest value. Of those that tie, as 1.0 and 1.00 do, it keeps the same whichever came first. */
export class Extreme extends Accumulator {
  readonly #arena: Arena;
  readonly #sign: number;

  constructor(
    holdings: Holdings,
    private readonly codec: Codec,
    which: 'min' | 'max',
  ) {
    super(holdings, WIDTH);
    this.#arena = new Arena(holdings);
    this.#sign = which === 'min' ? 1 : -1;
  }

  add(group: number, bytes: Buffer, start: number, end: number): void {
    const { state } = this;
    const at = group * WIDTH;
    const room = state[at + ROOM] as number;
    if (room > 0) {
      const held = this.#arena.bytes;
      const from = (state[at + START] as number) | 0;
      const to = (state[at + END] as number) | 0;
      const order = this.#sign * this.codec.compare(bytes, start, end, held, from, to);
      if ((order || compareBytes(bytes, start, end, held, from, to)) >= 0) return;
    }
    if (room === 0 || end - start > room) {
      // Doubling keeps what is left behind smaller than what is in use.
      const needed = Math.max(1, end - start, 2 * room);
      state[at + START] = this.#arena.allocate(needed);
      state[at + ROOM] = needed;
    }
    this.#arena.write(state[at + START] as number, bytes, start, end);
    state[at + END] = (state[at + START] as number) + end - start;
  }

  result(group: number): Cell {
    const { state } = this;
    const at = group * WIDTH;
    return state[at + ROOM] === 0 ? null : this.#arena.bytes.subarray(state[at + START], state[at + END]);
  }
}
