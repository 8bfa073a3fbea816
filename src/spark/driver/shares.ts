import type { ClusterSettings, Settings } from '../../config/settings.js';
import { RATES } from '../../session/flow/budget.js';
import { BEAT_MS, type Share } from '../calls.js';

/** An executor that has been silent for this long runs no task, and the others get its share. */
const IDLE_MS = 8 * BEAT_MS;
/** By then every other executor has reported, and heard of its smaller share. */
const JOINING_MS = 2 * BEAT_MS;
const SPENDING_WINDOW_MS = 2000;

/** Divides the stated rates equally among the executors' processes that are at work. */
export class Shares {
  /** The least recently heard comes first. */
  readonly #members = new Map<object, { readonly joinedAt: number; readonly heardAt: number }>();
  readonly #hasRates: boolean;
  #spending = { at: performance.now(), total: 0, perSecond: 0 };

  /** `spent` gives the request units that the driver itself has spent so far. */
  constructor(
    settings: Settings,
    private readonly spent: () => number,
  ) {
    const clusters: ClusterSettings[] = [settings, ...Object.values(settings.clusters)];
    this.#hasRates = clusters.some((cluster) => RATES.some((name) => cluster[name] !== undefined));
  }

  /** Counts `worker` among those at work. False until the others have made room for it. */
  join(worker: object): boolean {
    const now = performance.now();
    for (const [member, { heardAt }] of this.#members) {
      if (now - heardAt < IDLE_MS) break;
      this.#members.delete(member);
    }
    const joinedAt = this.#members.get(worker)?.joinedAt ?? now;
    this.#members.delete(worker);
    this.#members.set(worker, { joinedAt, heardAt: now });
    return !this.#hasRates || now - joinedAt >= JOINING_MS;
  }

  shareOf(worker: object): Share {
    this.join(worker);
    const [at, last] = [performance.now(), this.#spending];
    if (at - last.at >= SPENDING_WINDOW_MS) {
      const total = this.spent();
      this.#spending = { at, total, perSecond: ((total - last.total) * 1000) / (at - last.at) };
    }
    return { fraction: 1 / this.#members.size, reserved: this.#spending.perSecond };
  }
}
