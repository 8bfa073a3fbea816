import type { Times } from '../../../plan/copy/copy-plan.js';
import type { StoredFilter } from '../../../plan/stored-filter.js';
import type { JobRequest } from '../../job.js';

/** What to copy. This is a released format. */
export interface StoredCopy extends JobRequest {
  readonly target: NonNullable<JobRequest['target']>;
  /** Every field that is copied, so one that is hidden from the caller is not here. */
  readonly columns: readonly { readonly from: string; readonly to: string }[];
  /** The caller's row rules for the target. */
  readonly targetScope: StoredFilter;
  readonly times: Times;
  readonly ttl?: number | undefined;
  readonly verify: boolean;
}
