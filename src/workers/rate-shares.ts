// The workers share each stated rate by need: each tells the primary what part it could use, and is told what part it has.
import type { Worker } from 'node:cluster';
import type { ClusterSettings, Settings } from '../config/settings.js';
import { Budget, RATES, type Rate } from '../session/flow/budget.js';
import type { SessionSettings } from '../session/session.js';

/** A part of each rate, from 0 to 1, in the order of `Portion`s, which is the same in every worker. */
interface RateMessage {
  readonly kind: 'rateWants' | 'rateShares';
  readonly parts: readonly number[];
}

const REVIEW_MS = 100;
/** What idle workers keep between them, so that a first statement need not wait for the primary. */
const RESERVE = 0.02;
const HEADROOM = 1.5;
/** What is left of a want at the next review if it is not used, so that a worker with bursts of work keeps its part. */
const FADING = 0.8;
/** A rate whose next statement could go less than this long ago is holding work back. */
const SATURATED_MS = 25;

/** Parts that add up to 1: the modest get what they want, and the others equal parts of the rest. */
export function shareOut(wants: readonly number[]): number[] {
  const shares = wants.map(() => 0);
  let left = 1;
  const modestFirst = [...wants.entries()].sort(([, a], [, b]) => a - b);
  modestFirst.forEach(([worker, want], served) => {
    shares[worker] = Math.min(want, left / (wants.length - served));
    left -= shares[worker];
  });
  return shares.map((share) => share + Math.max(0, left) / wants.length);
}

/** The primary's side. */
export class RateShares {
  readonly #wants = new Map<Worker, readonly number[]>();

  watch(worker: Worker): void {
    worker.on('message', ({ kind, parts }: RateMessage) => {
      if (kind !== 'rateWants' || worker.isDead()) return;
      this.#wants.set(worker, parts);
      this.#divide();
    });
    worker.once('exit', () => this.#wants.delete(worker) && this.#divide());
  }

  #divide(): void {
    const all = [...this.#wants.values()];
    const byRate = (all[0] ?? []).map((_, rate) => shareOut(all.map((wants) => wants[rate] ?? 0)));
    [...this.#wants.keys()].forEach((worker, index) => {
      const message: RateMessage = { kind: 'rateShares', parts: byRate.map((shares) => shares[index] as number) };
      // Sending fails only to a worker that is dying, whose part its exit frees.
      worker.send(message, () => {});
    });
  }
}

/** One worker's part of one rate of one cluster. */
class Portion {
  #want = 0;
  #taken = 0;

  constructor(
    private readonly budget: Budget,
    private readonly rate: Rate,
    private readonly whole: number,
  ) {}

  set share(part: number) {
    this.budget.set({ [this.rate]: this.whole * part });
  }

  /** The part that it could use, going by the last `ms`. */
  want(ms: number, now: number): number {
    const { taken, readyAt, perSecond } = this.budget.pacers[this.rate];
    const used = ((taken - this.#taken) * 1000) / ms / this.whole;
    this.#taken = taken;
    const fading = Math.min(this.#want, perSecond / this.whole) * FADING;
    this.#want = readyAt > now - SATURATED_MS ? 1 : Math.min(1, Math.max(fading, used * HEADROOM));
    return this.#want;
  }
}

/** The worker's side: gives each cluster that has a stated rate a budget, and keeps that at this worker's part. */
export function withRateShares(settings: Settings): Settings {
  const portions: Portion[] = [];
  const withBudget = <Cluster extends ClusterSettings>(cluster: Cluster): Cluster & SessionSettings => {
    const budget = new Budget(cluster);
    for (const rate of RATES) {
      const whole = cluster[rate];
      if (whole !== undefined) portions.push(new Portion(budget, rate, whole));
    }
    return { ...cluster, budget };
  };
  const clusters = Object.entries(settings.clusters).map(([name, cluster]) => [name, withBudget(cluster)]);
  const shared = { ...withBudget(settings), clusters: Object.fromEntries(clusters) };
  if (portions.length > 0) negotiate(portions, settings.workers);
  return shared;
}

function negotiate(portions: readonly Portion[], workers: number): void {
  for (const portion of portions) portion.share = 1 / workers;
  process.on('message', ({ kind, parts }: RateMessage) => {
    if (kind !== 'rateShares') return;
    for (const [index, portion] of portions.entries()) portion.share = parts[index] as number;
  });
  let [told, reviewedAt] = ['', performance.now()];
  const review = (): void => {
    const now = performance.now();
    const parts = portions.map((portion) => Math.max(RESERVE / workers, portion.want(now - reviewedAt, now)));
    reviewedAt = now;
    if (parts.join() === told) return;
    told = parts.join();
    process.send?.({ kind: 'rateWants', parts } satisfies RateMessage, () => {});
  };
  setInterval(review, REVIEW_MS).unref();
}
