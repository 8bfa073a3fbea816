import type { Holdings } from './holdings.js';

const NO_BYTES = Buffer.alloc(0);
/** Up to this length, a loop copies sooner than a call into Node does. */
const SHORT = 32;

/** Many small values in one buffer, where a `Buffer` for each would take a hundred bytes of its own. */
export class Arena {
  bytes: Buffer = NO_BYTES;
  #used = 0;

  constructor(private readonly holdings: Holdings) {}

  /** Sets `length` bytes aside, and tells where. */
  allocate(length: number): number {
    const at = this.#used;
    this.#used += length;
    this.bytes = this.holdings.grown(this.bytes, this.#used, Buffer.allocUnsafeSlow);
    return at;
  }

  write(at: number, source: Buffer, start: number, end: number): void {
    const { bytes } = this;
    if (end - start > SHORT) source.copy(bytes, at, start, end);
    else for (let from = start; from < end; from++) bytes[at + from - start] = source[from] as number;
  }
}
