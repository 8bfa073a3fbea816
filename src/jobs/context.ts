import type { Engine, Launcher } from './engine.js';
import type { JobServices, WorkContext } from './services.js';
import type { JobLists } from './store/job-lists.js';
import type { JobStore } from './store/job-store.js';

export interface JobOptions extends JobServices {
  /** With it, this process takes only that engine's jobs. */
  readonly engine?: Engine | undefined;
  readonly launcher?: Launcher | undefined;
  /** Keeps jobs in memory only, for a command on a database that cannot store them. */
  readonly unstored?: boolean;
}

/** What the parts of the job system share. */
export interface JobContext extends JobOptions, WorkContext {
  readonly store: JobStore;
  readonly lists: JobLists;
}
