import { createHash } from 'node:crypto';
import type { Cell } from '../../cql/codec.js';
import { int64Bytes } from '../../cql/codecs/bytes.js';
import type { Field } from '../../plan/field.js';
import { Accumulator } from './accumulator.js';
import { ByteTable } from './byte-table.js';
import { canonicalBytes, equalsByBytes } from './equality.js';
import type { Holdings } from './holdings.js';

export class Count extends Accumulator {
  constructor(holdings: Holdings) {
    super(holdings, 1);
  }

  add(group: number, _bytes: Buffer, _start: number, _end: number, count: number): void {
    (this.state[group] as number) += count;
  }

  result(group: number): Cell {
    return int64Bytes(this.state[group] as number);
  }
}

/** A value this long is held as its SHA-512 digest, which is as long, and so is never taken for a shorter value. */
const DIGEST_BYTES = 64;

export class DistinctCount extends Count {
  readonly #seen: ByteTable;
  readonly #byBytes: boolean;

  constructor(
    holdings: Holdings,
    private readonly field: Field,
  ) {
    super(holdings);
    this.#seen = new ByteTable(holdings);
    this.#byBytes = equalsByBytes(field);
  }

  override add(group: number, bytes: Buffer, start: number, end: number): void {
    const known = this.#seen.size;
    if (this.#byBytes && end - start < DIGEST_BYTES) this.#seen.intern(group, bytes, start, end - start);
    else {
      const whole = this.#byBytes ? bytes.subarray(start, end) : canonicalBytes(this.field, bytes, start, end);
      const held = whole.length < DIGEST_BYTES ? whole : createHash('sha512').update(whole).digest();
      this.#seen.intern(group, held, 0, held.length);
    }
    if (this.#seen.size === known) return;
    this.holdings.addValues(1);
    super.add(group, bytes, start, end, 1);
  }
}
