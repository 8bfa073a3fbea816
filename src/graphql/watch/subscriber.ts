import type { Caller } from '../../base/caller.js';
import type { SharedResult } from '../api.js';

/** One answer to a question. */
export interface Answer {
  readonly shared: SharedResult;
  /** Equal for equal responses. */
  readonly digest: string;
  /** No other will follow. */
  readonly final: boolean;
}

type Step = IteratorResult<SharedResult>;

const DONE = { done: true, value: undefined } as const;

/**
 * One client's stream of a live query. It holds only the latest answer that the client has not taken, so a slow client
 * skips the ones between. It is no generator, whose `return` would wait behind a `next` that may never settle.
 */
export class Subscriber implements AsyncIterableIterator<SharedResult> {
  #waiting: Answer | undefined;
  #taken: string | undefined;
  #wake: ((step: Step) => void) | undefined;
  #ended = false;

  constructor(
    readonly caller: Caller,
    readonly intervalMs: number,
    private readonly leave: (subscriber: Subscriber) => void,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  offer(answer: Answer): void {
    if (this.#ended) return;
    this.#waiting = answer.digest === this.#taken ? undefined : answer;
    if (answer.final) this.#end();
    this.#serve();
  }

  next(): Promise<Step> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.#serve();
    });
  }

  async return(): Promise<Step> {
    this.#waiting = undefined;
    this.#end();
    this.#serve();
    return DONE;
  }

  #serve(): void {
    const [wake, answer] = [this.#wake, this.#waiting];
    if (!wake || !(answer || this.#ended)) return;
    this.#wake = undefined;
    this.#waiting = undefined;
    this.#taken = answer?.digest;
    wake(answer ? { done: false, value: answer.shared } : DONE);
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.leave(this);
  }
}
