/** A change of the wall clock beyond this is a step, and not drift. */
const STEP_MS = 250;
/** Clocks further apart than this are worth a warning. */
const DISAGREEMENT_MS = 1000;
/** How soon a step that the database did not confirm is put to it again. */
const RECHECK_MS = 5000;
/** Where no database tells its time, a step is followed once it has lasted this long. */
const UNCHECKED_MS = 60_000;
const NO_TIMES = { from: 0, to: 0, by: 0 };

/** A database, as a second opinion on the time. */
export interface Witness {
  /** What its clock read when `performance.now()` was zero; undefined if it does not tell. Fails if it cannot be asked. */
  origin(): Promise<number | undefined>;
  warn(message: string): void;
}

const wallOrigin = (): number => Date.now() + 0.5 - performance.now();

const apart = (ms: number): string => `${(Math.abs(ms) / 1000).toFixed(1)} s ${ms > 0 ? 'ahead' : 'back'}`;

/**
 * Gives write times. They run on the monotonic clock and follow the wall clock's drift, but follow a step only when a
 * database's clock bears it out: a write that is stamped an hour ahead beats everybody's writes for an hour.
 */
export class Clock {
  readonly witnesses = new Set<Witness>();
  /** Set while a new step is being checked. Writes wait for it, and then go by `corrected`. */
  doubt: Promise<void> | undefined;
  #origin = performance.timeOrigin;
  #last = 0;
  /** The step that is not being followed. `from` is the first time that was given since. */
  #step: { readonly ms: number; readonly at: number; readonly from: number; recheckAt: number } | undefined;
  /** The times that were given between a step and its confirmation. */
  #early = NO_TIMES;

  /**
   * Microseconds that never repeat, and go back only with a confirmed step. The fraction of a millisecond is real, so
   * that writes which follow each other through different workers are ordered too.
   */
  readonly next = (count = 1): number => {
    const elapsed = performance.now();
    const wall = Date.now();
    const gap = wall + 0.5 - elapsed - this.#origin;
    let least = this.#last + 1;
    if (Math.abs(gap) > STEP_MS) {
      this.#suspect(gap, elapsed);
    } else {
      this.#step = undefined;
      if (Math.abs(gap) > 1) this.#origin += gap;
      // Paxos stamps a conditional write with the whole millisecond, and a write that follows it must be later.
      least = Math.max(least, wall * 1000 + 1);
    }
    const first = Math.max(least, Math.floor((this.#origin + elapsed) * 1000));
    this.#last = first + count - 1;
    // After a step back the same times come round again, and are then right.
    if (this.#early.by < 0 && this.#last >= this.#early.from) this.#early = NO_TIMES;
    return first;
  };

  /** A time of `next`, moved by the step that was in doubt when it was given, if that has been confirmed. */
  corrected(time: number): number {
    const { from, to, by } = this.#early;
    return time <= to && time >= from ? time + by : time;
  }

  /** Warns if a database's clock is far from this machine's. */
  async compareWith(witness: Witness): Promise<void> {
    const origin = await witness.origin().catch(() => undefined);
    const lead = wallOrigin() - (origin ?? Number.NaN);
    if (!(Math.abs(lead) > DISAGREEMENT_MS) || this.#step) return;
    witness.warn(
      `This machine's clock and the database's disagree: this one is set ${apart(lead)}. Of two writes, the one with the later time wins, so writes can be lost until both clocks are synchronized.`,
    );
  }

  #suspect(ms: number, now: number): void {
    if (this.doubt || this.witnesses.size === 0) return;
    if (this.#step && Math.abs(ms - this.#step.ms) <= STEP_MS) {
      if (now >= this.#step.recheckAt) void this.#check(false);
      return;
    }
    const from = Math.max(this.#last + 1, Math.floor((this.#origin + now) * 1000));
    this.#step = { ms, at: now, from, recheckAt: now };
    this.doubt = this.#check(true).finally(() => {
      this.doubt = undefined;
    });
  }

  async #check(isNews: boolean): Promise<void> {
    const step = this.#step;
    if (!step) return;
    step.recheckAt = Infinity;
    const answers = await Promise.allSettled([...this.witnesses].map((witness) => witness.origin()));
    const [now, wall] = [performance.now(), wallOrigin()];
    step.recheckAt = now + RECHECK_MS;
    if (step !== this.#step || Math.abs(wall - this.#origin) <= STEP_MS) return;
    const origins = answers.flatMap((answer) => (answer.status === 'fulfilled' ? (answer.value ?? []) : []));
    const nobodyTells = origins.length === 0 && answers.every(({ status }) => status === 'fulfilled');
    const confirmed = origins.some((origin) => Math.abs(origin - wall) < Math.abs(origin - this.#origin));
    if (confirmed || (nobodyTells && now - step.at >= UNCHECKED_MS)) this.#follow(wall, step.from);
    // Nobody could be reached, so the next write asks again, and waits.
    else if (origins.length === 0 && !nobodyTells) this.#step = undefined;
    else if (isNews) {
      const [witness] = this.witnesses;
      witness?.warn(
        `This machine's clock was set ${apart(step.ms)}, which the database's clock does not confirm. Writes keep to the time as it ran before.`,
      );
    }
  }

  #follow(origin: number, from: number): void {
    const by = Math.floor((origin - this.#origin) * 1000);
    this.#early = { from, to: this.#last, by };
    this.#last += by;
    this.#origin = origin;
    this.#step = undefined;
  }
}

/** One for the process, so that its sessions order their writes alike. */
export const clock = new Clock();
