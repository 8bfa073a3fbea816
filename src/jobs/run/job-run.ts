import { GatewayError } from '../../base/errors.js';
import type { JobChange } from '../../base/events.js';
import { Operation } from '../../base/operation.js';
import { pause } from '../../base/pause.js';
import { stopped } from '../../engine/pass/pass.js';
import type { JobContext } from '../context.js';
import { atRest, isFinal, type Job, type JobRequest, type JobStatus } from '../job.js';
import type { HeldLease } from './held-lease.js';
import { StageRunner } from './stage-runner.js';

/** How often progress is stored, and so how often anybody sees it change. */
const SAVE_MS = 300;
/** The longest that a request to cancel goes unnoticed. */
const MAX_QUIET_MS = 1000;
/** After a stop, the time that writes under way get to be answered. */
const DRAIN_MS = 3000;
const LAST_SAVE_ATTEMPTS = 3;

type Ending = Extract<JobChange, 'succeeded' | 'failed' | 'cancelled' | 'released' | 'leaseLost'>;

const STATE_AFTER = {
  succeeded: 'SUCCEEDED',
  failed: 'FAILED',
  cancelled: 'CANCELLED',
  released: 'QUEUED',
  leaseLost: 'QUEUED',
} as const;

/** Runs one job for as long as this gateway holds its lease, and stores how far it has come. */
export class JobRun {
  /** Resolves when the run's last status is stored, or could not be. It never rejects. */
  readonly ended: Promise<void>;
  readonly #work: StageRunner;
  /** Aborted when the work is over. */
  readonly #working = new Operation();
  #stop: Ending | undefined;
  #drainTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly context: JobContext,
    private readonly lease: HeldLease,
    request: JobRequest,
    isFirst: boolean,
  ) {
    this.#work = new StageRunner(context, lease.job, request);
    lease.onLost(() => this.stop('leaseLost'));
    if (lease.job.status.cancel) this.stop('cancelled');
    this.ended = this.#run(isFirst);
  }

  /** The job as it was last stored. Nothing newer is ever shown, so what a client saw survives a crash. */
  get job(): Job {
    return this.lease.job;
  }

  stop(why: 'cancelled' | 'released' | 'leaseLost'): void {
    if (this.#working.aborted) return;
    this.#stop ??= why;
    const { reading, writing } = this.#work;
    reading.abort(stopped());
    if (why === 'leaseLost') writing.abort(stopped());
    else this.#drainTimer ??= setTimeout(() => writing.abort(stopped()), DRAIN_MS);
  }

  async #run(isFirst: boolean): Promise<void> {
    const { context, lease } = this;
    const { id } = lease.job;
    context.observer({ kind: 'job', id, change: isFirst ? 'started' : 'resumed' });
    const renewing = this.#keepSaving();
    const [ending, results] = await this.#work
      .run({ mayWrite: () => !this.#stop && lease.valid, leaseLeftMs: () => lease.leftMs }, isFirst)
      .then(
        (): [Ending, Partial<JobStatus>] => ['succeeded', this.#work.results()],
        (error) => this.#endingFor(error),
      );
    this.#working.abort(stopped());
    this.#work.reading.abort(stopped());
    clearTimeout(this.#drainTimer);
    await renewing;
    // Whoever sees the job finished must find it in that state's list.
    const state = STATE_AFTER[ending];
    if (isFinal(state)) await context.lists.add(lease.job, state, lease.job.status.round).catch(() => {});
    const isStored = await this.#saveLast(ending, results);
    lease.end();
    context.observer({ kind: 'job', id, change: isStored ? ending : 'leaseLost' });
    // If this fails, the next gateway to look for work finds the entry and files it.
    if (isStored && isFinal(lease.job.status.state)) await context.lists.file(lease.job).catch(() => {});
  }

  #endingFor(error: unknown): [Ending, Partial<JobStatus>] {
    if (this.#stop || !this.lease.valid) return [this.#stop ?? 'leaseLost', {}];
    if (error instanceof GatewayError)
      return ['failed', { error: { code: error.code, message: error.message, hint: error.extensions.hint } }];
    this.context.observer({ kind: 'fault', during: 'running a job', error });
    return [
      'failed',
      {
        error: {
          code: 'INTERNAL_SERVER_ERROR',
          message: "The job met an unexpected error, which is in the gateway's log.",
        },
      },
    ];
  }

  async #keepSaving(): Promise<void> {
    const { lease } = this;
    const quietMs = Math.min(MAX_QUIET_MS, lease.terms.ms / 5);
    for (let savedAt = performance.now(); ; ) {
      await pause(this.#working, Math.min(SAVE_MS, quietMs));
      if (this.#working.aborted || !lease.valid) return;
      const status = this.#work.status(false);
      const shown = lease.job.status;
      const isNews =
        status.progress > shown.progress ||
        status.rowsWritten !== shown.rowsWritten ||
        status.rowsCompared !== shown.rowsCompared ||
        status.state !== shown.state;
      if (!isNews && performance.now() - savedAt < quietMs) continue;
      savedAt = performance.now();
      // A save that fails is tried again, until the lease runs out.
      await lease.save((job) => ({ ...notBehind(status, job), cancel: job.status.cancel })).catch(() => {});
      if (lease.job.status.cancel) this.stop('cancelled');
    }
  }

  async #saveLast(ending: Ending, results: Partial<JobStatus>): Promise<boolean> {
    const statusFor = (job: Job): JobStatus => {
      const state = job.status.cancel && STATE_AFTER[ending] === 'QUEUED' ? 'CANCELLED' : STATE_AFTER[ending];
      const status = { ...notBehind(this.#work.status(isFinal(state)), job), ...results };
      // A write that was given up on may still arrive, and a lease that is left to run out gives it the time.
      const keepsLease = state === 'QUEUED' && (ending === 'leaseLost' || this.#work.inDoubt);
      return keepsLease ? status : atRest(status, state);
    };
    for (let attempt = 1; attempt <= LAST_SAVE_ATTEMPTS; attempt++) {
      const saved = await this.lease.save(statusFor).catch(() => undefined);
      if (saved !== undefined) return saved;
    }
    return false;
  }
}

/** What others stored meanwhile stays. */
const notBehind = (status: JobStatus, job: Job): JobStatus => ({
  ...status,
  progress: Math.max(status.progress, job.status.progress),
  launch: job.status.launch,
});
