import type { WorkContext } from './services.js';
import type { JobLists } from './store/job-lists.js';
import type { JobStore } from './store/job-store.js';

/** What the parts of the job system share. */
export interface JobContext extends WorkContext {
  readonly store: JobStore;
  readonly lists: JobLists;
}
