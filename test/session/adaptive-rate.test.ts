import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AdaptiveRate } from '../../src/session/flow/adaptive-rate.js';
import { Budget, type BudgetOptions } from '../support/proxy/budget.js';

const SLOTS = 90;

/** Drives the limiter on a clock of its own, with work that never runs out. Gives each second's counts. */
function simulate(seconds: number, latencyMs: number, throttles: (now: number) => boolean, start = 10_000) {
  const rate = new AdaptiveRate();
  const counts = Array.from({ length: seconds }, () => ({ accepted: 0, throttled: 0 }));
  const inFlight: { sentAt: number; throttled: boolean }[] = [];
  for (let now = start; now < start + seconds * 1000; now++) {
    while (inFlight[0] && inFlight[0].sentAt + latencyMs <= now) {
      const { sentAt, throttled } = inFlight.shift()!;
      if (throttled) rate.onThrottled(sentAt, now);
      else rate.onAccepted(now);
      counts[Math.floor((now - start) / 1000)]![throttled ? 'throttled' : 'accepted']++;
    }
    while (inFlight.length < SLOTS && rate.readyAt <= now) {
      rate.take(now);
      inFlight.push({ sentAt: now, throttled: throttles(now) });
    }
  }
  return { rate, counts, end: start + seconds * 1000 };
}

function against(perSecond: (second: number) => number, options: BudgetOptions, start = 10_000) {
  const budget = new Budget(perSecond(0), options, start);
  return (now: number) => {
    budget.perSecond = perSecond((now - start) / 1000);
    return budget.spend(undefined as any, now) !== undefined;
  };
}

function summary(counts: { accepted: number; throttled: number }[], perSecond: number) {
  const accepted = counts.reduce((sum, count) => sum + count.accepted, 0);
  const throttled = counts.reduce((sum, count) => sum + count.throttled, 0);
  return { used: accepted / counts.length / perSecond, throttled: throttled / (accepted + throttled) };
}

const BUDGETS: BudgetOptions[] = [
  { burstSeconds: 0.02 },
  { burstSeconds: 0.2 },
  { burstSeconds: 1 },
  { bySecond: true },
];

describe.each(BUDGETS)('against a budget with %j', (options) => {
  it('uses 85% of it with at most 10% throttled', () => {
    const situation = fc.tuple(fc.integer({ min: 400, max: 2500 }), fc.integer({ min: 2, max: 20 }), fc.nat(999));
    const property = fc.property(situation, ([budget, latencyMs, phase]) => {
      const start = 10_000 + phase;
      const { counts } = simulate(
        12,
        latencyMs,
        against(() => budget, options, start),
        start,
      );
      expect(summary(counts, budget).used).toBeGreaterThan(0.85);
      expect(summary(counts, budget).throttled).toBeLessThan(0.1);
    });
    fc.assert(property, { seed: 5, numRuns: 25 });
  });

  it.each([50, 250, 1000, 2000])('follows it from 500 to %i a second within four seconds', (next) => {
    const { counts } = simulate(
      15,
      10,
      against((second) => (second < 5 ? 500 : next), options),
    );
    expect(summary(counts.slice(9), next).used).toBeGreaterThan(0.85);
    expect(summary(counts.slice(9), next).throttled).toBeLessThan(0.1);
  });
});

describe('the limit', () => {
  it('is lifted once the throttling stops', () => {
    const { rate, end } = simulate(
      3,
      10,
      against(() => 500, {}),
    );
    expect(rate.limit(end)).toBeLessThan(1000);
    expect(rate.limit(end + 6000)).toBeUndefined();
  });

  it.each([50, 20, 5, 2])('does not bring work to a halt when one attempt in %i is throttled at any rate', (period) => {
    let attempts = 0;
    const { counts } = simulate(10, 20, () => ++attempts % period === 0);
    expect(summary(counts.slice(6), 1).used).toBeGreaterThan(1000);
  });
});
