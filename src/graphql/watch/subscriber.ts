import type { Caller } from '../../base/caller.js';
import type { Operation } from '../../base/operation.js';
import type { SharedResult } from '../api.js';

/** One answer to a question. */
export interface Answer {
  readonly shared: SharedResult;
  /** Equal for equal responses. */
  readonly digest: string;
  /** About what it takes as JSON. */
  readonly bytes: number;
  /** No other will follow. */
  readonly final: boolean;
}

/** Who subscribes, and how often it wants a look. */
export interface Terms {
  readonly caller: Caller;
  /** That of the subscription, which has the caller's rate and limits. */
  readonly operation: Operation;
  readonly intervalMs: number;
}

export interface Host {
  /** The subscriber is ready for an answer that differs from its last. */
  ask(subscriber: Subscriber): void;
  leave(subscriber: Subscriber): void;
}

type Step = IteratorResult<SharedResult>;

const DONE = { done: true, value: undefined } as const;

/**
 * One client's stream of a live query. It asks for an answer only once the client has taken the one before, so a slow
 * client holds none and skips those between. It is no generator, whose `return` would wait behind a pending `next`.
 */
export class Subscriber implements AsyncIterableIterator<SharedResult> {
  /** The digest of the last answer that it was given. */
  seen: string | undefined;
  #wake: ((step: Step) => void) | undefined;
  #lastWord: SharedResult | undefined;
  #ended = false;

  constructor(
    readonly terms: Terms,
    private readonly host: Host,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** Only a final answer may come unasked. */
  give({ shared, digest, final }: Answer): void {
    this.seen = digest;
    if (final) this.#end(shared);
    else this.#settle(shared);
  }

  next(): Promise<Step> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      if (this.#ended) this.#settle(this.#lastWord);
      else this.host.ask(this);
    });
  }

  async return(): Promise<Step> {
    this.#end(undefined);
    return DONE;
  }

  #settle(value: SharedResult | undefined): void {
    const wake = this.#wake;
    this.#wake = undefined;
    this.#lastWord = wake ? undefined : value;
    wake?.(value ? { done: false, value } : DONE);
  }

  #end(lastWord: SharedResult | undefined): void {
    if (!this.#ended) this.host.leave(this);
    this.#ended = true;
    this.#settle(lastWord);
  }
}
