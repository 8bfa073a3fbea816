import { Pacer } from './pacer.js';

const BUCKETS = 20;
const BUCKET_MS = 1000 / BUCKETS;

/** Counts the events of the last second. */
class LastSecond {
  readonly #counts = new Uint32Array(BUCKETS);
  #bucket = 0;
  #total = 0;

  add(now: number): void {
    this.total(now);
    (this.#counts[this.#bucket % BUCKETS] as number)++;
    this.#total++;
  }

  total(now: number): number {
    const bucket = Math.floor(now / BUCKET_MS);
    for (let old = Math.max(this.#bucket, bucket - BUCKETS) + 1; old <= bucket; old++) {
      this.#total -= this.#counts[old % BUCKETS] as number;
      this.#counts[old % BUCKETS] = 0;
    }
    this.#bucket = bucket;
    return this.#total;
  }
}

/** Throttles in a second, a few and a share of the attempts, that are left to retries alone. */
const STRAY_THROTTLES = 4;
const STRAY_SHARE = 0.08;
const FIRST_RATE = 50;
const MIN_RATE = 2;
const CUT = 0.85;
/** Until a limit has been found too high, it doubles this often. */
const SEARCH_DOUBLING_MS = 250;
/** After that it grows slowly, then ever faster: twofold after this long, sixteenfold after twice as long. */
const PROBE_DOUBLING_MS = 1800;
const MAX_HOLD_MS = 64;
const LIFT_AFTER_MS = 5000;
/** Against a budget, what is accepted does not keep falling like this from one second to the next. */
const STUBBORN_FALL = 0.96;
const STUBBORN_SECONDS = 3;
/** Throttling this frequent is followed whatever its cause. */
const HOPELESS_SHARE = 0.7;
const TOLERATE_MS = 10_000;

/**
 * Finds the rate that a service allows without being told. There is no limit until it throttles. Then the limit drops
 * towards what it accepted in the last second, and climbs again for as long as it throttles nothing.
 */
export class AdaptiveRate {
  readonly #accepted = new LastSecond();
  readonly #throttled = new LastSecond();
  #pacer: Pacer | undefined;
  #base = 0;
  #cutAt = 0;
  #searching = true;
  #holdMs = 0;
  #reviewAt = 0;
  #acceptedBefore = 0;
  #stubbornSeconds = 0;
  #tolerated = { share: 0, until: 0 };

  /** Statements a second; undefined while there is no limit. */
  limit(now: number): number | undefined {
    const calm = now - this.#cutAt;
    if (calm > LIFT_AFTER_MS) this.#pacer = undefined;
    if (!this.#pacer) return undefined;
    return this.#base * 2 ** (this.#searching ? calm / SEARCH_DOUBLING_MS : (calm / PROBE_DOUBLING_MS) ** 2);
  }

  get readyAt(): number {
    return this.#pacer?.readyAt ?? 0;
  }

  take(now: number): void {
    const limit = this.#pacer && this.limit(now);
    if (!this.#pacer || limit === undefined) return;
    this.#pacer.perSecond = limit;
    this.#pacer.take(1, now);
  }

  onAccepted(now: number): void {
    this.#accepted.add(now);
    this.#holdMs = 0;
  }

  onThrottled(sentAt: number, now: number): void {
    this.#throttled.add(now);
    const accepted = this.#accepted.total(now);
    const throttled = this.#throttled.total(now);
    const share = throttled / (throttled + accepted);
    const limit = this.limit(now);
    if (limit === undefined) {
      const stray = now < this.#tolerated.until ? this.#tolerated.share : STRAY_SHARE;
      if (throttled > STRAY_THROTTLES + stray * (throttled + accepted))
        this.#start(Math.max(accepted, FIRST_RATE), now);
    } else if (sentAt > this.#cutAt) {
      // What was already in flight at the last cut says nothing about the new limit.
      this.#cut(limit, accepted, now);
      if (now >= this.#reviewAt) this.#review(accepted, share, now);
    }
  }

  #start(rate: number, now: number): void {
    this.#pacer = new Pacer(rate);
    this.#pacer.holdUntil(now);
    this.#base = rate;
    this.#cutAt = now;
    this.#searching = true;
    this.#reviewAt = now + 1000;
    this.#acceptedBefore = Infinity;
    this.#stubbornSeconds = 0;
  }

  #cut(limit: number, accepted: number, now: number): void {
    this.#base = Math.max(MIN_RATE, Math.min(limit, Math.max(limit * CUT, accepted - 1)));
    this.#cutAt = now;
    this.#searching = false;
    // A service that counts by the second refuses everything until the next one begins.
    this.#pacer?.holdUntil(now + this.#holdMs);
    this.#holdMs = Math.min(MAX_HOLD_MS, 2 * this.#holdMs + 2);
  }

  /** Throttling that goes on whatever the rate has another cause, and following it would bring all work to a halt. */
  #review(accepted: number, share: number, now: number): void {
    this.#reviewAt = now + 1000;
    const stubborn = accepted < this.#acceptedBefore * STUBBORN_FALL || accepted <= MIN_RATE;
    this.#acceptedBefore = accepted;
    this.#stubbornSeconds = stubborn && share < HOPELESS_SHARE ? this.#stubbornSeconds + 1 : 0;
    if (this.#stubbornSeconds < STUBBORN_SECONDS) return;
    this.#tolerated = { share: share + 0.15, until: now + TOLERATE_MS };
    this.#pacer = undefined;
  }
}
