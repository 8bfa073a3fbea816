import { LRUCache } from 'lru-cache';
import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { pause } from '../base/pause.js';
import type { JobContext } from './context.js';
import { isFinal, type Job, type JobState } from './job.js';
import type { JobRun } from './run/job-run.js';
import { listOf } from './store/job-lists.js';

/** A job that runs here is looked at in memory, which costs nothing. */
const LOCAL_POLL_MS = 50;
const POLL_MS = 250;
const MAX_FOLLOWED_JOBS = 1000;
/** How long a follower waits for a database that is away. */
const PATIENCE_MS = 60_000;

const isPassing = (error: unknown): boolean =>
  error instanceof GatewayError && ['UNAVAILABLE', 'TIMEOUT', 'THROTTLED'].includes(error.code);

/** A renewed lease is no news. */
const gist = ({ status }: Job): string =>
  JSON.stringify({
    ...status,
    lease: 0,
    checkpoint: 0,
    later: 0,
    launch: 0,
    tables: 0,
    witnesses: 0,
    seconds: 0,
    etaSeconds: 0,
    rowsPerSecond: Math.round(status.rowsPerSecond),
  });

export interface Listing {
  readonly state: JobState | undefined;
  readonly first: number;
  test(job: Job): boolean;
}

/** Reports on jobs, wherever they run. */
export class JobReader {
  /** Lets all who follow a job share one read of it. */
  readonly #recent = new LRUCache<string, Promise<Job | undefined>>({ max: MAX_FOLLOWED_JOBS, ttl: POLL_MS });

  constructor(
    private readonly context: JobContext,
    private readonly runs: ReadonlyMap<string, JobRun>,
  ) {}

  /** Up to `first` of an owner's jobs that pass `test`, newest first. Those that this gateway cannot read are left out. */
  async list(operation: Operation, owner: string, { state, first, test }: Listing): Promise<Job[]> {
    const { lists, store } = this.context;
    const jobs = new Map<string, Job>();
    for await (const entries of lists.pages(owner, listOf(state))) {
      while (entries.length > 0 && jobs.size < first) {
        operation.check();
        const found = await Promise.all(entries.splice(0, first - jobs.size).map(({ id }) => store.readIfKnown(id)));
        for (const job of found) if (job && (!state || job.status.state === state) && test(job)) jobs.set(job.id, job);
      }
      if (jobs.size === first) break;
    }
    return [...jobs.values()];
  }

  /**
   * The job, then each change, until it is finished or the operation aborted. It reads only when it is asked for the
   * next, so a slow reader misses states in between and nothing piles up.
   */
  async *follow(operation: Operation, first: Job): AsyncGenerator<Job> {
    let job = first;
    yield job;
    for (let answeredAt = performance.now(); !isFinal(job.status.state); ) {
      await pause(operation, this.runs.has(job.id) ? LOCAL_POLL_MS : POLL_MS);
      if (operation.aborted) return;
      let next: Job | undefined;
      try {
        next = await this.#latest(job.id);
      } catch (error) {
        if (isPassing(error) && performance.now() - answeredAt < PATIENCE_MS) continue;
        throw error;
      }
      if (!next) throw new GatewayError(`The job ${job.id} has been deleted.`, { code: 'NOT_FOUND' });
      const isNews = next.revision > job.revision && gist(next) !== gist(job);
      if (isNews) job = next;
      if (isNews) yield job;
      answeredAt = performance.now();
    }
  }

  async #latest(id: string): Promise<Job | undefined> {
    const known = this.runs.get(id)?.job ?? this.#recent.get(id);
    if (known) return known;
    const reading = this.context.store.read(id);
    this.#recent.set(id, reading);
    return reading;
  }
}
