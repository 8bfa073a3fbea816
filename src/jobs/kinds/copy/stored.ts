import type { Times } from '../../../plan/copy/copy-plan.js';
import type { StoredFilter } from '../../../plan/stored-filter.js';
import type { JobRequest } from '../../job.js';

/** What to copy. This is a released format. */
export interface StoredCopy extends JobRequest {
  readonly target: NonNullable<JobRequest['target']>;
  readonly columns: NonNullable<JobRequest['columns']>;
  /** The caller's row rules for the target. */
  readonly targetScope: StoredFilter;
  readonly times: Times;
  readonly ttl?: number | undefined;
  readonly verify: boolean;
}
