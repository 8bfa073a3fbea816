import { type Answer, type Host, Subscriber, type Terms } from './subscriber.js';

/** One read of a question. `answer` never rejects. */
export interface Reading {
  readonly answer: Promise<Answer>;
  abort(): void;
}

export interface WatchHooks {
  /** All the subscribers have the same rules, so any of them may pay for a read. */
  read(payer: Terms, isShared: boolean): Reading;
  /** Stores the latest answer, for as long as there is room. */
  keep(answer: Answer): void;
  kept(): Answer | undefined;
  /** The last subscriber has left. */
  end(): void;
}

const NEVER = Number.POSITIVE_INFINITY;

const debtOf = ({ terms }: Subscriber): number => terms.operation.rate?.waitMs() ?? 0;

/**
 * The reads of one question, for all who ask it: one at a time, at the shortest of their intervals, and at once after a
 * write. However many writes come, two reads begin at least `floorMs` apart. Subscribers take turns to pay for a read
 * from their rate of rows, and it waits while none of them can.
 */
export class Watch implements Host {
  readonly #subscribers = new Set<Subscriber>();
  /** Those who are ready for an answer, each with the time after which its read must have begun. */
  readonly #asking = new Map<Subscriber, number>();
  #digest: string | undefined;
  #reading: Reading | undefined;
  #timer: NodeJS.Timeout | undefined;
  #dueAt = NEVER;
  /** When the last read began, and when the one behind `#digest` did. */
  #began = -NEVER;
  #asOf = -NEVER;
  /** When the last write ended. A read that began before then may have missed it. */
  #written = -NEVER;

  constructor(
    private readonly floorMs: number,
    private readonly hooks: WatchHooks,
  ) {}

  join(terms: Terms): Subscriber {
    const subscriber = new Subscriber(terms, this);
    this.#subscribers.add(subscriber);
    return subscriber;
  }

  ask(subscriber: Subscriber): void {
    this.#asking.set(subscriber, Math.max(this.#written, performance.now() - subscriber.terms.intervalMs));
    if (!this.#serve(subscriber, this.hooks.kept())) this.#schedule([subscriber]);
  }

  leave(subscriber: Subscriber): void {
    this.#subscribers.delete(subscriber);
    this.#asking.delete(subscriber);
    if (this.#subscribers.size > 0) return;
    clearTimeout(this.#timer);
    this.#reading?.abort();
    this.hooks.end();
  }

  readonly written = (): void => {
    const wasDue = this.#written >= this.#began;
    this.#written = performance.now();
    if (!wasDue) this.#schedule(this.#asking.keys());
  };

  /** Gives the latest answer, if it is at hand, fresh enough, and news to the subscriber. */
  #serve(subscriber: Subscriber, latest: Answer | undefined): boolean {
    if (!latest || latest.digest === subscriber.seen || this.#asOf <= (this.#asking.get(subscriber) ?? NEVER))
      return false;
    this.#asking.delete(subscriber);
    subscriber.give(latest);
    return true;
  }

  /** Brings the next read forward, if one of these needs it sooner. */
  #schedule(subscribers: Iterable<Subscriber>): void {
    if (this.#reading) return;
    const now = performance.now();
    let dueAt = this.#dueAt;
    for (const subscriber of subscribers) {
      const isBehind = this.#written >= this.#began || subscriber.seen !== this.#digest;
      const pause = isBehind ? this.floorMs : subscriber.terms.intervalMs;
      dueAt = Math.min(dueAt, Math.max(this.#began + pause, now + debtOf(subscriber)));
    }
    if (dueAt === this.#dueAt) return;
    clearTimeout(this.#timer);
    this.#dueAt = dueAt;
    // A longer delay would overflow, and fire at once.
    this.#timer = setTimeout(this.#onDue, Math.min(Math.ceil(dueAt - now), 2 ** 31 - 1));
  }

  readonly #onDue = async (): Promise<void> => {
    this.#dueAt = NEVER;
    for (const [payer, since] of this.#asking) {
      if (debtOf(payer) > 0) continue;
      this.#asking.delete(payer);
      this.#asking.set(payer, since);
      await this.#read(payer);
      break;
    }
    this.#schedule(this.#asking.keys());
  };

  async #read(payer: Subscriber): Promise<void> {
    this.#began = performance.now();
    this.#reading = this.hooks.read(payer.terms, this.#subscribers.size > 1);
    const answer = await this.#reading.answer;
    this.#reading = undefined;
    if (answer.final) for (const subscriber of this.#subscribers) subscriber.give(answer);
    if (this.#subscribers.size === 0) return;
    // The server has written an earlier, equal answer as JSON already.
    const latest = (answer.digest === this.#digest && this.hooks.kept()) || answer;
    [this.#digest, this.#asOf] = [latest.digest, this.#began];
    this.hooks.keep(latest);
    for (const subscriber of this.#asking.keys()) this.#serve(subscriber, latest);
  }
}
