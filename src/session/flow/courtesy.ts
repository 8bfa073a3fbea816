// Background work yields to clients. A job at full speed keeps the database's own queues long, and every look-up waits in
// them, whatever the gateway sends first. So while clients are slow, a job may have only as much in flight as the
// database takes without queueing it. That leaves the job most of its speed, near or far, with no setting to tune.

const WINDOW_MS = 100;
/** With no client's statement for this long, nobody is there to yield to. */
const ALONE_AFTER_MS = 2000;
/** A client's statement is slow when it takes this many times the quickest, and this much more. */
const SLOW = { times: 2, plusMs: 4 };
/** Background statements are queueing when they take this many times what they do at their best. */
const QUEUEING = 1.5;
/** How much of its lead a best time loses in a second, so that it follows a database that has become slower. */
const FORGETTING = 0.02;
/** Windows without a slow client before the limit is raised in spite of queueing. */
const CALM_WINDOWS = 10;
const FIRST_LIMIT = 2;

const aged = (best: number, latest: number, ms: number): number =>
  best < latest ? best + (latest - best) * Math.min(1, (FORGETTING * ms) / 1000) : latest;

/** How the statements that clients wait for are faring. */
export class Foreground {
  lastAt = -Infinity;
  lastSlowAt = -Infinity;
  #bestMs = Infinity;

  observe(ms: number, now: number): void {
    this.#bestMs = aged(this.#bestMs, ms, Math.min(now - this.lastAt, WINDOW_MS));
    this.lastAt = now;
    if (ms > this.#bestMs * SLOW.times + SLOW.plusMs) this.lastSlowAt = now;
  }
}

interface Window {
  readonly from: number;
  count: number;
  totalMs: number;
  mostInFlight: number;
}

/** The most background statements of one kind that may be in flight. */
export class Courtesy {
  #limit = FIRST_LIMIT;
  #bestMs = Infinity;
  #calmWindows = 0;
  #window: Window = { from: 0, count: 0, totalMs: 0, mostInFlight: 0 };

  constructor(private readonly foreground: Foreground) {}

  limit(now: number): number {
    return now - this.foreground.lastAt > ALONE_AFTER_MS ? Infinity : this.#limit;
  }

  /** Hears of a background statement that took `ms`, and was one of `inFlight`. */
  observe(ms: number, inFlight: number, now: number): void {
    const window = this.#window;
    window.count++;
    window.totalMs += ms;
    window.mostInFlight = Math.max(window.mostInFlight, inFlight);
    if (now - window.from < WINDOW_MS || window.count < Math.min(window.mostInFlight, this.#limit)) return;
    this.#window = { from: now, count: 0, totalMs: 0, mostInFlight: 0 };
    // A window in which more was in flight than is now allowed says nothing about the limit.
    if (window.mostInFlight <= this.#limit) this.#review(window, now);
  }

  #review({ from, count, totalMs, mostInFlight }: Window, now: number): void {
    const ms = totalMs / count;
    // A statement that is alone waits behind no other, so its time is the best that there is for now.
    this.#bestMs =
      mostInFlight === 1 && this.#bestMs < ms ? (3 * this.#bestMs + ms) / 4 : aged(this.#bestMs, ms, now - from);
    const queueing = ms > this.#bestMs * QUEUEING;
    const slow = this.foreground.lastSlowAt >= from;
    this.#calmWindows = slow ? 0 : this.#calmWindows + 1;
    if (slow && queueing) this.#limit = Math.max(1, Math.floor(this.#limit / 2));
    else if (mostInFlight === this.#limit && (!queueing || this.#calmWindows >= CALM_WINDOWS))
      this.#limit += Math.ceil(this.#limit / 8);
  }
}
