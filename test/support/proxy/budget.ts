import type { Seen } from './decode.js';

export interface BudgetOptions {
  /** How much unused budget can be saved up, in seconds. */
  burstSeconds?: number;
  /** Grant the whole budget at the start of each second, as Cosmos DB does, instead of evenly. */
  bySecond?: boolean;
  /** False leaves `RetryAfterMs` out of refusals. */
  hints?: boolean;
  /** What a statement costs; 1 by default. */
  cost?: (seen: Seen) => number;
}

export class Budget {
  readonly hints: boolean;
  #left = Infinity;
  #at: number;

  constructor(
    public perSecond: number,
    private readonly options: BudgetOptions = {},
    now = performance.now(),
  ) {
    this.hints = options.hints ?? true;
    this.#at = now;
  }

  /** Undefined if the statement may pass, else the milliseconds until it could. */
  spend(seen: Seen, now = performance.now()): number | undefined {
    const { bySecond, burstSeconds = 0.2, cost } = this.options;
    const seconds = bySecond ? Math.floor(now / 1000) - Math.floor(this.#at / 1000) : (now - this.#at) / 1000;
    const most = Math.max(1, this.perSecond * (bySecond ? 1 : burstSeconds));
    this.#left = Math.min(most, this.#left + seconds * this.perSecond);
    this.#at = now;
    if (this.#left < 1) return bySecond ? 1000 - (now % 1000) : ((1 - this.#left) * 1000) / this.perSecond;
    this.#left -= cost?.(seen) ?? 1;
    return undefined;
  }
}
