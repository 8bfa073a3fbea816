import { GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import type { Execution } from '../execution.js';

const MEGABYTE = 2 ** 20;
/** Long keys, or very many figures for each group, reach this before the limit on their number. */
const BYTES_PER_VALUE = 256;
const LEAST_BYTES = 256 * MEGABYTE;
/** Places in a buffer are kept in 32 bits. */
const MOST_BYTES = 2047 * MEGABYTE;

const tooMany = (message: string, hint: string): GatewayError =>
  new GatewayError(message, { code: 'TOO_MANY_GROUPS', hint });

export const tooManyToReturn = (limit: number): GatewayError =>
  tooMany(
    `There are more than ${limit} groups to return.`,
    'Give first, keep fewer with having, group more coarsely, or raise --max-groups.',
  );

const tooManyToHold = (amount: string): GatewayError =>
  tooMany(
    `The operation would hold more than ${amount} groups and distinct values at once.`,
    'Filter the rows, group more coarsely, or raise --max-held-values.',
  );

interface Held {
  values: number;
  bytes: number;
}

const heldBy = new WeakMap<Operation, Held>();

/** What one pass keeps in memory. The limits are on all the passes that an operation has under way. */
export class Holdings {
  readonly #own: Held = { values: 0, bytes: 0 };
  readonly #all: Held;
  readonly #meter: Operation['result'];
  readonly #maxValues: number;
  readonly #maxBytes: number;

  constructor({ operation, settings }: Pick<Execution, 'operation' | 'settings'>) {
    this.#all = heldBy.get(operation) ?? { values: 0, bytes: 0 };
    heldBy.set(operation, this.#all);
    this.#meter = operation.result;
    this.#maxValues = settings.maxHeldValues;
    this.#maxBytes = Math.min(MOST_BYTES, Math.max(LEAST_BYTES, BYTES_PER_VALUE * settings.maxHeldValues));
  }

  addValues(count: number): void {
    this.#own.values += count;
    this.#all.values += count;
    if (this.#all.values > this.#maxValues) throw tooManyToHold(String(this.#maxValues));
  }

  addBytes(count: number): void {
    this.#own.bytes += count;
    this.#all.bytes += count;
    this.#meter?.hold(count);
    if (this.#all.bytes > this.#maxBytes) throw tooManyToHold(`${Math.round(this.#maxBytes / MEGABYTE)} MB of`);
  }

  /** `array` if it has room for `length` items, else a longer copy. */
  grown<T extends Float64Array | Int32Array | Buffer>(array: T, length: number, make: (length: number) => T): T {
    if (length <= array.length) return array;
    const roomy = Math.max(length, Math.ceil(1.5 * array.length));
    this.addBytes((roomy - array.length) * array.BYTES_PER_ELEMENT);
    const longer = make(roomy);
    longer.set(array);
    return longer;
  }

  release(): void {
    this.#all.values -= this.#own.values;
    this.#all.bytes -= this.#own.bytes;
    this.#meter?.free(this.#own.bytes);
  }
}
