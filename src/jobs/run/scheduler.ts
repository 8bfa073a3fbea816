import { randomUUID } from 'node:crypto';
import { GatewayError } from '../../base/errors.js';
import type { JobContext } from '../context.js';
import { atRest, engineOf, isFinal, type Job, type JobRequest, type Lease } from '../job.js';
import { lackOf } from '../open-source.js';
import { type Entry, EVERYONE } from '../store/job-lists.js';
import { UnreadableJob } from '../store/job-store.js';
import { HeldLease } from './held-lease.js';
import { JobRun } from './job-run.js';
import { LeaseWatch, type RivalTest } from './lease-watch.js';

const POLLS_PER_LEASE = 5;
const MIN_POLL_MS = 20;
/** After this long, an entry without a job is one whose job was deleted, and not one whose job has yet to replicate. */
const ORPHAN_MS = 24 * 60 * 60 * 1000;

/** No run can have written anything. A launcher's notes are the only changes that do not tell of a run. */
const isUntried = ({ revision, status }: Job): boolean =>
  revision === 1 + (status.launch?.notes ?? 0) && !status.lease && !status.checkpoint;

/** Takes up queued jobs, and those whose gateway has gone silent, as far as this gateway has room for them. */
export class Scheduler {
  readonly runs = new Map<string, JobRun>();
  readonly #watch: LeaseWatch;
  /** Open jobs that this gateway cannot run, and has said so. */
  readonly #unfit = new Set<string>();
  #wants: ((id: string) => boolean) | undefined;
  /** Claims go one after the other, so that two never take the last free place. */
  #claims: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #isPollDue = false;
  #failing = false;

  constructor(private readonly context: JobContext) {
    this.#watch = new LeaseWatch(context);
  }

  start(wants: (id: string) => boolean): void {
    this.#wants = wants;
    this.poll();
  }

  /** Looks for work now. */
  poll(): void {
    if (this.#isPollDue || !this.#wants) return;
    this.#isPollDue = true;
    void this.#inTurn(async () => {
      this.#isPollDue = false;
      await this.#look().then(
        () => (this.#failing = false),
        (error) => this.#report(error),
      );
      clearTimeout(this.#timer);
      const ms = Math.max(MIN_POLL_MS, this.context.settings.jobLeaseMs / POLLS_PER_LEASE);
      if (this.#wants) this.#timer = setTimeout(() => this.poll(), ms).unref();
    });
  }

  /** Stores a new job. If there is room it is stored with a lease, so that it runs here and at once. */
  admit(queued: Job, request: JobRequest): Promise<Job> {
    return this.#inTurn(async () => {
      const { store, lists, observer } = this.context;
      const lease = this.#hasRoom && this.#isOwn(queued) ? this.#newLease() : undefined;
      const job: Job = lease ? { ...queued, status: { ...queued.status, state: 'RUNNING', lease } } : queued;
      const since = performance.now();
      await store.insert(job, request);
      await lists.enter(job);
      observer({ kind: 'job', id: job.id, change: 'queued' });
      if (!this.#isOwn(job)) this.context.launcher?.launch(job, request);
      return lease ? this.#begin(job, request, since, true) : job;
    });
  }

  /** Takes up nothing more, and has every run release its job. */
  async close(): Promise<void> {
    this.#wants = undefined;
    clearTimeout(this.#timer);
    for (const run of this.runs.values()) run.stop('released');
    await this.#claims;
    await Promise.all([...this.runs.values()].map((run) => run.ended));
  }

  get #hasRoom(): boolean {
    return this.#wants !== undefined && this.runs.size < this.context.settings.concurrentJobs;
  }

  /** Whether the job is for this process's engine. */
  #isOwn({ status }: Job): boolean {
    return engineOf(status) === (this.context.engine?.on ?? 'GATEWAY');
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#claims.then(work);
    this.#claims = result.catch(() => {});
    return result;
  }

  async #look(): Promise<void> {
    // A job that is launched elsewhere takes no room here.
    const isBusy = (): boolean => !this.#hasRoom && !this.context.launcher;
    if (isBusy() || !this.context.session.ready) return;
    const entries = await this.context.lists.open(EVERYONE);
    const open = new Set(entries.map(({ id }) => id));
    this.#watch.keepOnly(open);
    for (const id of this.#unfit) if (!open.has(id)) this.#unfit.delete(id);
    let rivals: Promise<RivalTest> | undefined;
    const readRivals = (): Promise<RivalTest> => (rivals ??= this.#watch.readRivals());
    for (const entry of entries) {
      const { id } = entry;
      if (isBusy() || !this.#wants?.(id) || this.runs.has(id) || this.#unfit.has(id)) continue;
      await this.#consider(entry, readRivals).catch((error) => {
        if (!(error instanceof UnreadableJob)) throw error;
        this.#leave(id, error.message);
      });
    }
  }

  async #consider(entry: Entry, readRivals: () => Promise<RivalTest>): Promise<void> {
    const { store, lists } = this.context;
    const job = await store.read(entry.id);
    if (!job)
      return Date.now() - entry.createdAt.getTime() > ORPHAN_MS ? lists.remove(EVERYONE, 'open', entry) : undefined;
    const { state, round } = job.status;
    if (round < entry.round) return;
    if (round > entry.round || isFinal(state)) return lists.file(job, entry.round);
    const launcher = engineOf(job.status) === 'GATEWAY' ? undefined : this.context.launcher;
    if (this.#watch.isHeld(job) || !(this.#isOwn(job) ? this.#hasRoom : launcher)) return;

    const request = await store.readRequest(job);
    const lack = lackOf(this.context, request);
    if (lack) return this.#leave(job.id, `The job ${job.id} needs ${lack}, which this gateway's configuration lacks.`);
    if (request.alone && (await readRivals())(job)) return;
    if (!this.#isOwn(job)) return launcher?.launch(job, request);
    const [own, since] = [this.#newLease(), performance.now()];
    const claimed = await store.update(job, {
      ...job.status,
      state: state === 'QUEUED' ? 'RUNNING' : state,
      lease: own,
    });
    if (claimed?.status.lease?.holder === own.holder) await this.#begin(claimed, request, since, isUntried(job));
  }

  #newLease(): Lease {
    return { holder: randomUUID(), ms: this.context.settings.jobLeaseMs };
  }

  /** Runs a job whose lease this gateway has just stored, unless it must wait for another on the same target. */
  async #begin(job: Job, request: JobRequest, since: number, isFirst: boolean): Promise<Job> {
    if (request.alone && (await this.#watch.readRivals())(job))
      return (await this.context.store.update(job, atRest(job.status, 'QUEUED'))) ?? job;
    this.#run(job, request, since, isFirst);
    return job;
  }

  #run(job: Job, request: JobRequest, since: number, isFirst: boolean): void {
    const lease = new HeldLease(this.context.store, job, job.status.lease as Lease, since);
    const run = new JobRun(this.context, lease, request, isFirst);
    this.runs.set(job.id, run);
    if (!this.#wants) run.stop('released');
    void run.ended.then(() => {
      this.runs.delete(job.id);
      this.poll();
    });
  }

  #leave(id: string, why: string): void {
    this.#unfit.add(id);
    this.context.observer({ kind: 'warning', message: `${why} It is left to other gateways.` });
  }

  /** Only the first of a series of failures is reported, and none that an outage or the shutdown explains. */
  #report(error: unknown): void {
    const isNews = !this.#failing && this.#wants && this.context.session.ready;
    this.#failing = true;
    if (!isNews) return;
    this.context.observer(
      error instanceof GatewayError
        ? { kind: 'warning', message: `The jobs could not be read. ${error.message}` }
        : { kind: 'fault', during: 'looking for jobs', error },
    );
  }
}
