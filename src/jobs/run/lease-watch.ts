import type { JobContext } from '../context.js';
import type { Job } from '../job.js';
import { EVERYONE } from '../store/job-lists.js';

/** A revision of a job, and when this gateway first saw it. */
interface Sighting {
  readonly revision: number;
  readonly since: number;
}

/** Whether another job that writes the same table is running. */
export type RivalTest = (job: Job) => boolean;

/** Without the cluster, since two names may stand for one. */
const tableOf = ({ target }: Job): string => target.slice(target.lastIndexOf(':') + 1);

/** Tells which leases are alive, by this process's own clock. */
export class LeaseWatch {
  readonly #sightings = new Map<string, Sighting>();

  constructor(private readonly context: JobContext) {}

  /** False if the job has no lease, or this gateway has seen it unchanged for as long as the lease lasts. */
  isHeld({ id, revision, status: { lease } }: Job): boolean {
    if (!lease) return false;
    const seen = this.#sightings.get(id);
    if (seen?.revision === revision) return performance.now() - seen.since <= lease.ms;
    this.#sightings.set(id, { revision, since: performance.now() });
    return true;
  }

  /** A gateway asks after it has stored its own lease, so of two that start together at least one sees the other. */
  async readRivals(): Promise<RivalTest> {
    const { lists, store } = this.context;
    const running: Job[] = [];
    for await (const entries of lists.pages(EVERYONE, 'open')) {
      const jobs = await Promise.all(entries.map(({ id }) => store.readIfKnown(id)));
      running.push(...jobs.flatMap((job) => (job && this.isHeld(job) ? job : [])));
    }
    return (job) => running.some((other) => other.id !== job.id && tableOf(other) === tableOf(job));
  }

  keepOnly(ids: ReadonlySet<string>): void {
    for (const id of this.#sightings.keys()) if (!ids.has(id)) this.#sightings.delete(id);
  }
}
