import type { Job, JobStatus, Lease } from '../job.js';
import type { JobStore } from '../store/job-store.js';

/** The holder stops this far into its lease, which leaves writes under way time to land before another begins. */
const SAFE_SHARE = 0.8;
const MAX_CONFLICTS = 5;

/**
 * The right to run one job. No clocks are compared: the holder counts from when it sent its last change, and others
 * from when they first saw that change, which is later.
 */
export class HeldLease {
  #validUntil = 0;
  #timer: NodeJS.Timeout | undefined;
  #onLost: (() => void) | undefined;

  /** `since` is when the change that gave `job` its lease was sent. */
  constructor(
    private readonly store: JobStore,
    public job: Job,
    readonly terms: Lease,
    since: number,
  ) {
    this.#extend(since);
  }

  get valid(): boolean {
    return performance.now() < this.#validUntil;
  }

  get leftMs(): number {
    return Math.max(0, this.#validUntil - performance.now());
  }

  onLost(listener: () => void): void {
    this.#onLost = listener;
  }

  /**
   * Stores a status and so renews the lease, or gives it up if the status has none. False if the job is another's by
   * now. Calls must not overlap.
   */
  async save(statusFor: (job: Job) => JobStatus): Promise<boolean> {
    for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
      const [status, sentAt] = [statusFor(this.job), performance.now()];
      const stored = await this.store.update(this.job, status);
      const isSaved =
        JSON.stringify(stored?.status) === JSON.stringify(status) && stored?.revision !== this.job.revision;
      if (!stored || (!isSaved && stored.status.lease?.holder !== this.terms.holder)) break;
      // If it is not saved, a request to cancel came in between, or an earlier save whose answer was lost.
      this.job = stored;
      if (!isSaved) continue;
      if (this.valid) this.#extend(sentAt);
      return true;
    }
    this.#lose();
    return false;
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#validUntil = 0;
  }

  #extend(since: number): void {
    clearTimeout(this.#timer);
    this.#validUntil = since + this.terms.ms * SAFE_SHARE;
    this.#timer = setTimeout(() => this.#lose(), this.#validUntil - performance.now()).unref();
  }

  #lose(): void {
    this.end();
    this.#onLost?.();
  }
}
