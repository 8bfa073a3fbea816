import { type GatewayError, limitExceeded } from './errors.js';
import { type Holder, type ResultMemory, Share } from './result-memory.js';

const MEGABYTE = 2 ** 20;
/** An operation that holds less takes no share of the memory, so a full one never delays it. */
const FREE_BYTES = 256 * 1024;
/** Less than this is not worth a wait. */
const SMALL_BYTES = 16 * 1024;
/** A row's bytes are held as cells, as decoded values and as JSON. */
const COPIES = 3;
/** What building may take follows the limit on size, but never falls below that of the default limit. */
const LEAST_BUILDING_BYTES = 128 * MEGABYTE;

const HINT = 'Ask for fewer rows with first, and follow pageInfo.endCursor; select fewer or smaller fields';

export interface ResultLimits {
  readonly maxBytes: number;
  readonly memory: ResultMemory;
}

export const resultTooLarge = ({ maxBytes, memory }: ResultLimits): GatewayError =>
  limitExceeded(
    `The result would be larger than ${Number((maxBytes / MEGABYTE).toFixed(3))} MB.`,
    `${HINT}; or raise ${maxBytes < memory.capacity ? '--max-result-mb' : '--max-result-mb and --result-memory-mb'}.`,
  );

const tooManyPieces = (bytes: number): GatewayError =>
  limitExceeded(
    `The result has so many rows and fields that building it would take more than ${Math.round(bytes / MEGABYTE)} MB.`,
    `${HINT}; or raise --max-result-mb.`,
  );

/** Counts one result while it grows, against the limit on its size and against the memory that all results share. */
export class ResultMeter {
  /** The bytes of JSON so far. */
  sent = 0;
  /** Why the result cannot be given, once that is known. */
  failure: Error | undefined;
  /** Text in rows that are read, which is known before they are part of the result. */
  #text = 0;
  #building = 0;
  /** Memory that rows have paid for in advance. */
  #credit = 0;
  #unshared = 0;
  #share: Share | undefined;
  #closed = false;

  /** `onFailure` hears of the failure once, and may stop the operation. */
  constructor(
    readonly limits: ResultLimits,
    private readonly holder: Holder,
    private readonly onFailure?: (error: Error) => void,
  ) {}

  /** The most memory that building one result may take. */
  get maxBuilding(): number {
    return (COPIES + 0.25) * Math.max(this.limits.maxBytes, LEAST_BUILDING_BYTES);
  }

  /** A meter with the same limits for an operation that works on this one's behalf. Its maker must close it. */
  another(holder: Holder): ResultMeter {
    return new ResultMeter(this.limits, holder);
  }

  /**
   * Counts rows of `bytes` that are kept for the result. At least `text` of those bytes will be sent, and the elements of
   * their collections will take `objects` bytes of heap.
   */
  keepRows(bytes: number, text: number, objects = 0): void {
    const held = COPIES * bytes + objects;
    this.#text += text;
    this.#building += held;
    this.#credit += held - bytes;
    this.#check();
    this.hold(held);
  }

  /** Counts rows that may turn out to be kept; negative when they are let go. */
  holdRows(bytes: number): void {
    this.#building += COPIES * bytes;
    if (bytes <= 0) this.free(-bytes);
    else if (this.#building > this.maxBuilding) throw this.#fail(resultTooLarge(this.limits));
    else this.hold(bytes);
  }

  /**
   * Counts values that exist and are about to become `sent` bytes of JSON, by way of `objects` bytes of heap. They must
   * not be built before the promise, if there is one, has resolved.
   */
  add(sent: number, objects: number): Promise<void> | undefined {
    this.sent += sent;
    const existing = this.#beyondCredit(sent);
    const coming = this.#beyondCredit(sent + objects);
    this.#building += existing + coming;
    this.#check();
    if (coming < SMALL_BYTES || this.#isFree(existing + coming)) return void this.hold(existing + coming);
    this.hold(existing);
    return this.#reserve(this.#open(), coming, false);
  }

  /** Counts memory that is in use. Throws `THROTTLED` if the gateway has far too little left. */
  hold(bytes: number): void {
    if (this.#isFree(bytes)) {
      this.#unshared += bytes;
      return;
    }
    try {
      this.limits.memory.hold(this.#open(), bytes);
    } catch (error) {
      throw this.#fail(error as Error);
    }
  }

  /** Gives back what `hold` counted. */
  free(bytes: number): void {
    if (this.#share)
      this.limits.memory.free(this.#share, Math.min(bytes, this.#share.held - this.#share.fetching), false);
    else this.#unshared = Math.max(0, this.#unshared - bytes);
  }

  /**
   * Runs `fetch` once there is room for an answer of about `size` bytes. If its rows are `kept`, the room is for all that
   * they will take, or many results could begin that together leave none of them enough to finish.
   */
  async fetch<T>(size: number, fetch: () => Promise<T>, kept = true): Promise<T> {
    const bytes = kept ? COPIES * size : size;
    const share = this.#open();
    const room = this.#reserve(share, bytes, true);
    if (room) await room;
    try {
      return await fetch();
    } finally {
      this.limits.memory.free(share, bytes, true);
    }
  }

  /** Gives back all memory, and is ready for a subscription's next result. */
  reset(): void {
    const share = this.#share;
    this.sent = this.#text = this.#building = this.#credit = this.#unshared = 0;
    this.failure = this.#share = undefined;
    if (share) this.limits.memory.close(share);
  }

  /** Gives back all memory for good: what still runs for an operation that has ended takes no more. */
  close(): void {
    if (this.#share) this.limits.memory.close(this.#share);
    this.#closed = true;
  }

  #isFree(bytes: number): boolean {
    return !this.#share && this.#unshared + bytes <= FREE_BYTES;
  }

  #beyondCredit(bytes: number): number {
    const covered = Math.min(bytes, this.#credit);
    this.#credit -= covered;
    return bytes - covered;
  }

  #check(): void {
    if (this.failure) throw this.failure;
    if (Math.max(this.sent, this.#text) > this.limits.maxBytes) throw this.#fail(resultTooLarge(this.limits));
    if (this.#building > this.maxBuilding) throw this.#fail(tooManyPieces(this.maxBuilding));
  }

  #open(): Share {
    this.#share ??= new Share(this.holder);
    this.#share.closed = this.#closed;
    this.#share.sent = Math.max(this.sent, this.#text);
    return this.#share;
  }

  #reserve(share: Share, bytes: number, forFetch: boolean): Promise<void> | undefined {
    return this.limits.memory.reserve(share, bytes, forFetch)?.catch((error: Error) => {
      throw share.closed ? error : this.#fail(error);
    });
  }

  #fail(error: Error): Error {
    if (!this.failure) {
      this.failure = error;
      this.onFailure?.(error);
    }
    return this.failure;
  }
}
