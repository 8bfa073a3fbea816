import { randomInt } from 'node:crypto';
import type { Cell } from '../../cql/codec.js';
import { Arena } from './arena.js';
import type { Holdings } from './holdings.js';

// The four numbers of an entry.
const HASH = 0;
const PARENT = 1;
const START = 2;
const LENGTH = 3;
const WIDTH = 4;

/** Unknown to whoever writes the rows, so that they cannot choose values that all collide. */
const SEED = randomInt(2 ** 31);

const newInts = (length: number): Int32Array => new Int32Array(length);

function hashOf(parent: number, bytes: Buffer, start: number, length: number): number {
  let hash = Math.imul(SEED ^ parent, 0x85ebca6b) ^ length;
  for (let at = start, end = start + length; at < end; at++) {
    hash = Math.imul(hash ^ (bytes[at] as number), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/**
 * Numbers pairs of a parent's number and some bytes, from 0 in the order they are first seen. It is a `Map` that reads
 * its keys in place, so a row whose value is already known allocates nothing.
 */
export class ByteTable {
  size = 0;
  #entries = newInts(WIDTH);
  /** Open addressing, at most half full. A slot holds an entry's number plus one. */
  #slots = newInts(16);
  readonly #arena: Arena;

  constructor(private readonly holdings: Holdings) {
    this.#arena = new Arena(holdings);
  }

  /** A `length` of -1 stands for null. */
  intern(parent: number, bytes: Buffer, start: number, length: number): number {
    const hash = hashOf(parent, bytes, start, length);
    const slots = this.#slots;
    const entries = this.#entries;
    const known = this.#arena.bytes;
    const mask = slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const id = (slots[slot] as number) - 1;
      if (id < 0) {
        slots[slot] = this.size + 1;
        return this.#append(hash, parent, bytes, start, length);
      }
      const at = id * WIDTH;
      if (entries[at + HASH] !== hash || entries[at + PARENT] !== parent || entries[at + LENGTH] !== length) continue;
      const from = entries[at + START] as number;
      let same = 0;
      while (same < length && known[from + same] === bytes[start + same]) same++;
      if (same >= length) return id;
    }
  }

  parentOf(id: number): number {
    return this.#entries[id * WIDTH + PARENT] as number;
  }

  bytesOf(id: number): Cell {
    const start = this.#entries[id * WIDTH + START] as number;
    const length = this.#entries[id * WIDTH + LENGTH] as number;
    return length < 0 ? null : this.#arena.bytes.subarray(start, start + length);
  }

  #append(hash: number, parent: number, bytes: Buffer, start: number, length: number): number {
    const at = this.size++ * WIDTH;
    const entries = this.holdings.grown(this.#entries, at + WIDTH, newInts);
    const place = this.#arena.allocate(Math.max(0, length));
    this.#arena.write(place, bytes, start, start + length);
    entries[at + HASH] = hash;
    entries[at + PARENT] = parent;
    entries[at + START] = place;
    entries[at + LENGTH] = length;
    this.#entries = entries;
    if (2 * this.size > this.#slots.length) this.#spread();
    return this.size - 1;
  }

  #spread(): void {
    this.holdings.addBytes(this.#slots.byteLength);
    const slots = newInts(2 * this.#slots.length);
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      let slot = (this.#entries[id * WIDTH + HASH] as number) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
    this.#slots = slots;
  }
}
