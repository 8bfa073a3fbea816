import { Pacer } from './pacer.js';

/** The settings that state a rate. */
export const RATES = ['readsPerSecond', 'writesPerSecond', 'writeMbPerSecond', 'requestUnitsPerSecond'] as const;

export type Rate = (typeof RATES)[number];
export type Rates = { readonly [Name in Rate]?: number | undefined };

const forEachRate = <Value>(value: (name: Rate) => Value): Record<Rate, Value> =>
  Object.fromEntries(RATES.map((name) => [name, value(name)])) as Record<Rate, Value>;

/** The stated rates of a session, which may change while it runs, as they do when processes share one budget. */
export class Budget {
  readonly pacers: Readonly<Record<Rate, Pacer>>;
  /** For whatever waits by the old rates. */
  onChange: (() => void) | undefined;

  constructor(rates: Rates) {
    this.pacers = forEachRate((name) => new Pacer(rates[name] ?? Infinity));
  }

  /** Infinite where there is no limit. */
  get rates(): Readonly<Record<Rate, number>> {
    return forEachRate((name) => this.pacers[name].perSecond);
  }

  /** Takes effect at once. A rate that is left out stays as it is, and an infinite one is lifted. */
  set(rates: Rates): void {
    const wrong = RATES.find((name) => !((rates[name] ?? 1) > 0));
    if (wrong) throw new RangeError(`${wrong} must be positive, and is ${rates[wrong]}.`);
    const now = performance.now();
    for (const name of RATES) this.pacers[name].changeRate(rates[name] ?? this.pacers[name].perSecond, now);
    this.onChange?.();
  }
}
