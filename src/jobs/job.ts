// What is stored of a job. This is a released format, described in docs/jobs.md: a change that an earlier gateway
// would misread needs a new `FORMAT`, and every earlier format must still be read.
import type { Consistency } from '../cql/consistency.js';
import type { StoredCheckpoint, Verification } from '../plan/checkpoint.js';
import type { StoredFilter } from '../plan/stored-filter.js';

/** The latest that this gateway knows. */
export const FORMAT = 2;

export const STATES = ['QUEUED', 'RUNNING', 'VERIFYING', 'SUCCEEDED', 'FAILED', 'CANCELLED'] as const;

export type JobState = (typeof STATES)[number];

export const isFinal = (state: JobState): boolean =>
  state === 'SUCCEEDED' || state === 'FAILED' || state === 'CANCELLED';

export const KINDS = ['COPY', 'PURGE', 'COMPARE'] as const;

export type JobKind = (typeof KINDS)[number];

export type JobEngine = 'GATEWAY' | 'SPARK';

/**
 * What a job is to do, to which each kind adds its own. It never changes, and means the same to every gateway, whatever
 * roles that has.
 */
export interface JobRequest {
  /** Set in every request that needs format 2, so a plain copy has none. */
  readonly kind?: JobKind | undefined;
  readonly source: { readonly keyspace: string; readonly table: string };
  readonly target?: { readonly keyspace: string; readonly table: string; readonly cluster?: string | undefined };
  /** The cluster of the source, if the job is stored in another. */
  readonly home?: string | undefined;
  /** The fields of the source that go with columns of the target. One that is hidden from the caller is not here. */
  readonly columns?: readonly { readonly from: string; readonly to: string }[];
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
  /** Set in format 2, and only there. A copy that the first release can run as it is meant has none. */
  readonly kind?: JobKind | undefined;
  /** A gateway by default. */
  readonly on?: JobEngine | undefined;
  /** What the launcher of another engine notes for itself, and how many revisions were such notes. */
  readonly launch?: { readonly notes: number } | undefined;
  /** Digests of the owner's claims that the job's row rules used, by name. */
  readonly claims?: Readonly<Record<string, string>> | undefined;
  /** The marks of the tables that the checkpoints were made on. */
  readonly tables?: readonly string[] | undefined;
  /** The keys of a few rows that the target was seen to have. */
  readonly witnesses?: readonly (readonly string[])[] | undefined;
  readonly state: JobState;
  /** Counts the times that the job was queued: 1, and one more for each time that it is resumed. */
  readonly round: number;
  readonly lease?: Lease | undefined;
  /** Asks the holder of the lease to stop. */
  readonly cancel?: boolean | undefined;
  /** Of the first stage, and of those after it. */
  readonly checkpoint?: StoredCheckpoint | undefined;
  readonly later?: readonly StoredCheckpoint[] | undefined;
  readonly progress: number;
  /** Only a comparison has it. */
  readonly rowsCompared?: number | undefined;
  /** Copied, deleted or repaired. */
  readonly rowsWritten: number;
  readonly rowsSkipped: number;
  readonly rowsFailed: number;
  readonly rowsPerSecond: number;
  readonly etaSeconds?: number | undefined;
  /** Time spent on all runs, but for a copy's verification. */
  readonly seconds: number;
  readonly retries: number;
  readonly warnings: readonly string[];
  readonly error?: { readonly code: string; readonly message: string; readonly hint?: string | undefined } | undefined;
  readonly verification?: Verification | undefined;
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

export const formatOf = ({ kind }: JobStatus): number => (kind ? 2 : 1);

export const engineOf = ({ on }: JobStatus): JobEngine => on ?? 'GATEWAY';

/** Moves a job to an engine. One that an earlier gateway must not take becomes a job of format 2, and stays one. */
export const onEngine = (status: JobStatus, on: JobEngine): JobStatus =>
  on === 'GATEWAY' ? { ...status, on: undefined } : { ...status, on, kind: status.kind ?? 'COPY' };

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
  rowsPerSecond:
    isFinal(state) && status.seconds > 0 ? (status.rowsCompared ?? status.rowsWritten) / status.seconds : 0,
  finishedAt: isFinal(state) ? new Date().toISOString() : undefined,
});
