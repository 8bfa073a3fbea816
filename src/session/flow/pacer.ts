/** How far work may run ahead of its rate, which makes up for timers that fire late. */
const BURST_MS = 50;

/** Spreads units of work evenly over time. An amount of any size may go, and delays whatever comes after it. */
export class Pacer {
  /** The units taken so far. */
  taken = 0;
  #paidUntil = 0;

  constructor(public perSecond: number) {}

  /** When the next piece of work may start. */
  get readyAt(): number {
    return this.#paidUntil - BURST_MS;
  }

  /** A negative amount gives back what was taken in excess. */
  take(amount: number, now: number): void {
    this.taken += amount;
    this.#paidUntil = Math.max(this.#paidUntil, now) + (amount * 1000) / this.perSecond;
  }

  /** What has been taken ahead of time is paid off at the new rate. */
  changeRate(perSecond: number, now: number): void {
    if (this.#paidUntil > now && this.perSecond < Infinity)
      this.#paidUntil = now + ((this.#paidUntil - now) * this.perSecond) / perSecond;
    this.perSecond = perSecond;
  }

  /** Lets nothing start before `time`, and no burst follow. */
  holdUntil(time: number): void {
    this.#paidUntil = Math.max(this.#paidUntil, time + BURST_MS);
  }
}
