import type { Caller } from '../../base/caller.js';
import { type Answer, Subscriber } from './subscriber.js';

/** One read of a question. `answer` never rejects. */
export interface Reading {
  readonly answer: Promise<Answer>;
  abort(): void;
}

export interface WatchHooks {
  /** All the subscribers have the same rules, so any of them may be the caller. */
  read(caller: Caller): Reading;
  /** The last subscriber has left. */
  end(): void;
}

/**
 * The reads of one question, for all who ask it: one at a time, at the shortest of their intervals, and at once after a
 * write. However many writes come, two reads begin at least `floorMs` apart.
 */
export class Watch {
  readonly #subscribers = new Set<Subscriber>();
  /** Subscribers who have had no answer yet, each with the end of the last write that its first answer must show. */
  readonly #joined = new Map<Subscriber, number>();
  /** How many subscribers want each interval. */
  readonly #intervals = new Map<number, number>();
  #latest: Answer | undefined;
  #reading: Reading | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** When the last read began, and when the one behind `#latest` did. */
  #began = Number.NEGATIVE_INFINITY;
  #asOf = Number.NEGATIVE_INFINITY;
  /** When the last write ended. A read that began before then may have missed it. */
  #written = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly floorMs: number,
    private readonly hooks: WatchHooks,
  ) {}

  join(caller: Caller, intervalMs: number): Subscriber {
    const subscriber = new Subscriber(caller, intervalMs, this.#leave);
    this.#subscribers.add(subscriber);
    this.#count(intervalMs, 1);
    const isFresh = this.#asOf > this.#written && performance.now() - this.#asOf <= intervalMs;
    if (this.#latest && isFresh) subscriber.offer(this.#latest);
    else this.#joined.set(subscriber, this.#written);
    this.#schedule();
    return subscriber;
  }

  readonly written = (): void => {
    const wasDue = this.#written >= this.#began;
    this.#written = performance.now();
    if (!wasDue) this.#schedule();
  };

  readonly #leave = (subscriber: Subscriber): void => {
    this.#subscribers.delete(subscriber);
    this.#joined.delete(subscriber);
    this.#count(subscriber.intervalMs, -1);
    this.#schedule();
    if (this.#subscribers.size > 0) return;
    this.#reading?.abort();
    this.hooks.end();
  };

  #count(intervalMs: number, change: number): void {
    const count = (this.#intervals.get(intervalMs) ?? 0) + change;
    if (count > 0) this.#intervals.set(intervalMs, count);
    else this.#intervals.delete(intervalMs);
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    if (this.#reading || this.#subscribers.size === 0) return;
    let pause = this.#written >= this.#began ? this.floorMs : Number.POSITIVE_INFINITY;
    for (const interval of this.#intervals.keys()) pause = Math.min(pause, interval);
    this.#timer = setTimeout(this.#read, Math.max(0, this.#began + pause - performance.now()));
  }

  readonly #read = async (): Promise<void> => {
    const [first] = this.#subscribers;
    this.#began = performance.now();
    this.#reading = this.hooks.read((first as Subscriber).caller);
    const answer = await this.#reading.answer;
    const changed = answer.digest !== this.#latest?.digest || answer.final;
    const latest = changed ? answer : (this.#latest as Answer);
    [this.#latest, this.#asOf] = [latest, this.#began];
    for (const [subscriber, written] of this.#joined) {
      if (written >= this.#began && !latest.final) continue;
      this.#joined.delete(subscriber);
      if (!changed) subscriber.offer(latest);
    }
    if (changed)
      for (const subscriber of this.#subscribers) if (!this.#joined.has(subscriber)) subscriber.offer(latest);
    this.#reading = undefined;
    this.#schedule();
  };
}
