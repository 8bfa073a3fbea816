import type { Caller } from '../base/caller.js';
import type { Operation } from '../base/operation.js';
import type { Settings } from '../config/settings.js';
import type { Consistency } from '../cql/consistency.js';
import type { Pass, Portion } from '../engine/pass/pass.js';
import type { Admit } from '../engine/pass/tempo.js';
import type { RowRule, Source } from '../model/source.js';
import type { RowSet } from '../plan/access.js';
import type { StoredCheckpoint, Tally } from '../plan/checkpoint.js';
import type { Filter } from '../plan/filter.js';
import type { JobEngine, JobKind, JobRequest, JobStatus } from './job.js';
import type { TableName } from './rights.js';
import type { WorkContext } from './services.js';

/** How whoever runs a job steers its work. */
export interface Controls {
  /** Aborting it stops the work: nothing more is read, and no further write begins. */
  readonly reading: Operation;
  /** Apart from `reading`, so that writes under way can end and be counted after a stop. */
  readonly writing: Operation;
  /** Asked before each write. False once the work is stopped or the right to run it has lapsed. */
  mayWrite(): boolean;
  /** Keeps the job's `rowsPerSecond`, if it has one, for a process that does only a part of the work. */
  readonly admit?: Admit | undefined;
}

/** What all processes that work on one run of a job must agree on. */
export interface RunFacts {
  readonly jobId: string;
  /** Microseconds: when the run began. */
  readonly startedAt: number;
}

export interface StagePortion extends Portion {
  /** What the stages before it came to. */
  readonly earlier: Tally;
  /** The target had no rows when the run began, and nothing of this portion has been tried since. */
  readonly targetIsEmpty: boolean;
}

/** One pass of a job. It begins when the one before it is complete. */
export interface Stage {
  readonly state: 'RUNNING' | 'VERIFYING';
  /** Its share of the job's progress. Those of a job add up to 1. */
  readonly weight: number;
  readonly rows: RowSet;
  /** Its parts must not run in several processes. */
  readonly indivisible?: boolean;
  /** False ends the job before it. */
  isNeeded?(earlier: Tally): boolean;
  /** Plans it, and sends nothing. `rows` are its own, perhaps to be reached another way. */
  pass(rows: RowSet, portion: StagePortion): Pass;
}

type Witnesses = NonNullable<JobStatus['witnesses']>;

/** Tells by a few rows whether a target has been emptied. */
export interface Witness {
  /** Of the first rows that a checkpoint covers, those that the target has. Undefined if none turns up to look for. */
  find(checkpoint: StoredCheckpoint): Promise<Witnesses | undefined>;
  /** Whether the target has none of them, though the source has some. */
  areGone(witnesses: Witnesses): Promise<boolean>;
}

/** A stored request, fitted to the tables as they are now. */
export interface Work {
  readonly stages: readonly Stage[];
  /** False if it deletes, which must not reach a table that only has the same name. */
  readonly mayStartOver: boolean;
  readonly witness?: Witness | undefined;
  /** Asked before a job's first write, by a kind that is faster if it knows. */
  targetIsEmpty?(): Promise<boolean>;
  /** What a job that has succeeded reports, beside the counts of rows. */
  conclude(total: Tally): Pick<JobStatus, 'warnings' | 'verification'>;
}

/** A request that has passed every check. Nothing has been changed for it yet. */
export interface Prepared<Request extends JobRequest> {
  readonly request: Request;
  readonly warnings: readonly string[];
  /** The caller's row rules on the job's tables. */
  readonly rules: readonly RowRule[];
  /** Makes what the job lacks, such as its target, and resolves to further warnings. */
  readonly setUp?: (() => Promise<string[]>) | undefined;
}

/** What a caller says of any job. */
export interface JobOrder {
  readonly kind: JobKind;
  readonly caller: Caller;
  readonly source: Source;
  readonly filter: Filter;
  readonly rowsPerSecond?: number | undefined;
  readonly consistency?: Consistency | undefined;
  readonly on?: JobEngine | undefined;
}

/** All that differs between kinds of job. `Order` is what a caller asks for, and `Request` what is stored of it. */
export interface Kind<Order extends JobOrder, Request extends JobRequest> {
  prepare(context: WorkContext, operation: Operation, order: Order): Promise<Prepared<Request>>;
  /** Rights that were taken away since a job began are not had back by resuming it. */
  checkRightToResume(settings: Settings, caller: Caller, request: Request, source: TableName): void;
  open(context: WorkContext, request: Request, controls: Controls, facts: RunFacts): Promise<Work>;
}
