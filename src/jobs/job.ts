// What is stored of a job. This is a released format, described in docs/copying.md: a change that an earlier gateway
// would misread needs a new `FORMAT`, and every earlier format must still be read.
import type { Consistency } from '../cql/consistency.js';
import type { Verification } from '../engine/copy/verifier.js';
import type { StoredCheckpoint } from '../plan/checkpoint.js';
import type { StoredFilter } from '../plan/stored-filter.js';

export const FORMAT = 1;

export const STATES = ['QUEUED', 'RUNNING', 'VERIFYING', 'SUCCEEDED', 'FAILED', 'CANCELLED'] as const;

export type JobState = (typeof STATES)[number];

export const isFinal = (state: JobState): boolean =>
  state === 'SUCCEEDED' || state === 'FAILED' || state === 'CANCELLED';

export type JobKind = 'COPY';

/**
 * What a job is to do, to which each kind adds its own. It never changes, and means the same to every gateway, whatever
 * roles that has.
 */
export interface JobRequest {
  /** A copy has none. */
  readonly kind?: JobKind | undefined;
  readonly source: { readonly keyspace: string; readonly table: string };
  readonly target?: { readonly keyspace: string; readonly table: string; readonly cluster?: string | undefined };
  /** With the caller's row rules for the source in it. */
  readonly filter: StoredFilter;
  /** The computed fields that the request names, which a gateway needs in order to run the job. */
  readonly computed: readonly string[];
  /** It writes lists or counters, which another job on the same target at the same time would double. */
  readonly alone?: boolean | undefined;
  readonly rowsPerSecond?: number | undefined;
  readonly consistency?: Consistency | undefined;
}

export interface Lease {
  /** Names one run of the job, not a gateway. */
  readonly holder: string;
  /** The job may be taken over once its revision has stood still for this long. */
  readonly ms: number;
}

export interface JobStatus {
  readonly state: JobState;
  /** Counts the times that the job was queued: 1, and one more for each `resumeCopy`. */
  readonly round: number;
  readonly lease?: Lease | undefined;
  /** Asks the holder of the lease to stop. */
  readonly cancel?: boolean | undefined;
  readonly checkpoint?: StoredCheckpoint | undefined;
  readonly progress: number;
  readonly rowsWritten: number;
  readonly rowsSkipped: number;
  readonly rowsFailed: number;
  readonly rowsPerSecond: number;
  readonly etaSeconds?: number | undefined;
  /** Time spent copying, over all runs. */
  readonly seconds: number;
  readonly retries: number;
  readonly warnings: readonly string[];
  readonly error?: { readonly code: string; readonly message: string } | undefined;
  readonly verification?: Readonly<Verification> | undefined;
  readonly finishedAt?: string | undefined;
}

export interface Job {
  readonly id: string;
  readonly owner: string;
  readonly createdAt: Date;
  readonly source: string;
  readonly target: string;
  /** Rises with every change of `status`, each of which is conditional on it. */
  readonly revision: number;
  readonly status: JobStatus;
}

export const queuedStatus = (warnings: readonly string[]): JobStatus => ({
  state: 'QUEUED',
  round: 1,
  progress: 0,
  rowsWritten: 0,
  rowsSkipped: 0,
  rowsFailed: 0,
  rowsPerSecond: 0,
  seconds: 0,
  retries: 0,
  warnings,
});

/** The status of a job that nobody runs any more. */
export const atRest = (status: JobStatus, state: JobState): JobStatus => ({
  ...status,
  state,
  lease: undefined,
  cancel: undefined,
  etaSeconds: undefined,
  rowsPerSecond: isFinal(state) && status.seconds > 0 ? status.rowsWritten / status.seconds : 0,
  finishedAt: isFinal(state) ? new Date().toISOString() : undefined,
});
