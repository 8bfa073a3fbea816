import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../base/caller.js';
import { badInput, type GatewayError, limitExceeded, notFound } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { pause } from '../base/pause.js';
import { FEW_READS } from '../engine/scanner.js';
import { inParallel } from '../engine/units.js';
import { isFirstFormat } from '../plan/stored-filter.js';
import type { Session } from '../session/session.js';
import { Clusters } from './clusters.js';
import type { JobContext, JobOptions } from './context.js';
import {
  atRest,
  engineOf,
  isFinal,
  type Job,
  type JobEngine,
  type JobKind,
  type JobState,
  type JobStatus,
  onEngine,
  queuedStatus,
} from './job.js';
import { JobReader } from './job-reader.js';
import { loadKind, type Order } from './kinds/kinds.js';
import { homeOf, lackOf, readTable } from './open-source.js';
import { checkOrder, checkSize } from './order.js';
import { claimsUsed, owns } from './owner.js';
import { checkEngine, seesEveryJob } from './rights.js';
import { Scheduler } from './run/scheduler.js';
import { EVERYONE, StoredLists } from './store/job-lists.js';
import { StoredJobs, UnreadableJob } from './store/job-store.js';
import { JobTables } from './store/job-tables.js';
import { Retention } from './store/retention.js';
import { unstored } from './store/unstored.js';
import { marksOf } from './table-marks.js';

export const MAX_LISTED_JOBS = 1000;
const MAX_OPEN_JOBS = 1000;
const CANCEL_POLL_MS = 100;
/** A database that does not answer must not hold up the shutdown. The leases then run out by themselves. */
const CLOSE_MS = 6000;

const noSuchJob = (id: string): Error => notFound(`There is no job ${JSON.stringify(id.slice(0, 100))}.`);

const isOf = (kind: JobKind | undefined, { status }: Job): boolean => !kind || kind === (status.kind ?? 'COPY');

export interface Resumption {
  readonly kind?: JobKind | undefined;
  readonly on?: JobEngine | undefined;
}

export interface JobQuestion {
  readonly kind?: JobKind | undefined;
  readonly state?: JobState | undefined;
  readonly first: number;
}

/** Durable jobs. A job that a caller may not see is treated in every way as one that does not exist. */
export class Jobs {
  readonly #context: JobContext;
  readonly #tables: JobTables;
  readonly #scheduler: Scheduler;
  readonly #reader: JobReader;
  #retention: Retention | undefined;

  constructor(options: JobOptions) {
    const { session, settings, observer } = options;
    const clusters = new Clusters(session, settings, observer);
    const tables = new JobTables(() => clusters.session(settings.jobsCluster), settings.jobsKeyspace);
    const records = options.unstored ? unstored() : { store: new StoredJobs(tables), lists: new StoredLists(tables) };
    this.#tables = tables;
    this.#context = { ...options, ...records, clusters };
    this.#scheduler = new Scheduler(this.#context);
    this.#reader = new JobReader(this.#context, this.#scheduler.runs);
  }

  get running(): number {
    return this.#scheduler.runs.size;
  }

  /** Begins to run jobs: those submitted here, and the queued and abandoned ones that it `wants`. */
  start(wants: (id: string) => boolean = () => true): void {
    const { jobKeepDays } = this.#context.settings;
    this.#scheduler.start(wants);
    if (jobKeepDays !== undefined) this.#retention = new Retention(this.#context, jobKeepDays);
    void this.#retention?.start();
  }

  /** The open sessions to the configuration's other clusters. */
  otherSessions(): Session[] {
    return this.#context.clusters.sessions;
  }

  /** Checks a request, creates what it needs and stores its job. */
  async submit(operation: Operation, order: Order): Promise<Job> {
    const context = this.#context;
    const { caller, on = 'GATEWAY' } = order;
    checkOrder(order);
    checkEngine(context.settings, caller, on);
    const { warnings, rules, setUp, ...prepared } = await (await loadKind(order)).prepare(context, operation, order);
    const home = homeOf(context);
    const isPlain = home === undefined && isFirstFormat(prepared.request.filter);
    const request = isPlain ? prepared.request : { ...prepared.request, kind: order.kind, home };
    checkSize(request);
    const explain = (error: unknown) => Promise.reject(this.#tables.explain(error));
    await context.store.prepare().catch(explain);
    await this.#checkRoom(caller).catch(explain);
    const later = setUp ? await context.store.probe().then(setUp, explain) : [];
    const [id, tables] = [randomUUID(), await marksOf(context, operation, request)];
    operation.check();
    const { kind, source, target = { ...source, cluster: undefined } } = request;
    const job: Job = {
      id,
      owner: caller.id,
      createdAt: new Date(),
      source: `${source.keyspace}.${source.table}`,
      target: `${target.cluster === undefined ? '' : `${target.cluster}:`}${target.keyspace}.${target.table}`,
      revision: 1,
      status: onEngine(
        { ...queuedStatus([...warnings, ...later]), kind, tables, claims: claimsUsed(caller, rules, id) },
        on,
      ),
    };
    return this.#scheduler.admit(job, request).catch(explain);
  }

  /** Only the caller's own jobs count, or a refusal would tell of another tenant's. */
  async #checkRoom(caller: Caller): Promise<void> {
    const { lists, store } = this.#context;
    const entries = await lists.open(caller.id);
    if (entries.length < MAX_OPEN_JOBS) return;
    let count = 0;
    await inParallel(FEW_READS, async () => {
      const entry = entries.pop();
      const job = entry && (await store.readIfKnown(entry.id));
      if (job && owns(caller, job)) count++;
      return entry !== undefined && count < MAX_OPEN_JOBS;
    });
    if (count >= MAX_OPEN_JOBS)
      throw limitExceeded(`A caller may have ${MAX_OPEN_JOBS} unfinished jobs.`, 'Wait for some, or cancel them.');
  }

  /** With `kind`, a job of another kind does not exist either. */
  async find(caller: Caller, id: string, kind?: JobKind): Promise<Job | undefined> {
    const seesAll = seesEveryJob(this.#context.settings, caller.role);
    try {
      const job = await this.#context.store.read(id);
      return job && (seesAll || owns(caller, job)) && isOf(kind, job) ? job : undefined;
    } catch (error) {
      if (error instanceof UnreadableJob && !seesAll && error.owner !== caller.id) return undefined;
      throw this.#tables.explain(error);
    }
  }

  async get(caller: Caller, id: string, kind?: JobKind): Promise<Job> {
    const job = await this.find(caller, id, kind);
    if (!job) throw noSuchJob(id);
    return job;
  }

  async list(operation: Operation, caller: Caller, { kind, state, first }: JobQuestion): Promise<Job[]> {
    if (first < 0) throw badInput('first must not be negative.');
    if (first > MAX_LISTED_JOBS) throw limitExceeded(`first must be at most ${MAX_LISTED_JOBS}.`);
    const seesAll = seesEveryJob(this.#context.settings, caller.role);
    const test = (job: Job): boolean => (seesAll || owns(caller, job)) && isOf(kind, job);
    return this.#reader
      .list(operation, seesAll ? EVERYONE : caller.id, { state, first, test })
      .catch((error) => Promise.reject(this.#tables.explain(error)));
  }

  follow(operation: Operation, job: Job): AsyncGenerator<Job> {
    return this.#reader.follow(operation, job);
  }

  /** Resolves once the job has stopped writing. Its gateway is asked to stop, and overruled only if it stays silent. */
  async cancel(operation: Operation, caller: Caller, id: string, kind?: JobKind): Promise<Job> {
    const { store, lists, observer } = this.#context;
    let job = await this.get(caller, id, kind);
    const run = this.#scheduler.runs.get(job.id);
    run?.stop('cancelled');
    if (run) job = await run.ended.then(() => this.get(caller, id));

    for (let since = performance.now(); !isFinal(job.status.state); ) {
      operation.check();
      const { status, revision } = job;
      let next: Job | undefined;
      if (!status.lease || performance.now() - since > status.lease.ms) {
        next = await store.update(job, atRest(status, 'CANCELLED'));
        if (next?.status.state === 'CANCELLED') observer({ kind: 'job', id: job.id, change: 'cancelled' });
      } else if (!status.cancel) next = await store.update(job, { ...status, cancel: true });
      else next = await pause(operation, CANCEL_POLL_MS).then(() => store.read(id));
      if (!next) throw noSuchJob(id);
      if (next.revision !== revision) since = performance.now();
      job = next;
    }
    await lists.file(job);
    return job;
  }

  /**
   * Queues a job that failed or was cancelled, on the engine that it had unless `on` names one. It keeps its checkpoint,
   * and the rules of the caller who started it.
   */
  async resume(operation: Operation, caller: Caller, id: string, { kind, on }: Resumption = {}): Promise<Job> {
    const { store, lists, settings, observer, session } = this.#context;
    const job = await this.get(caller, id, kind);
    const { state, round } = job.status;
    if (state === 'SUCCEEDED') return job;
    let queued = job;
    if (isFinal(state)) {
      const request = await store.readRequest(job);
      const engine = on ?? engineOf(job.status);
      // A table that is gone fails the job, which tells more than a refusal.
      const [source] = await readTable(session, operation, request.source).catch((error: GatewayError) =>
        error.code === 'NOT_FOUND' ? [{ ...request.source, name: request.source.table }] : Promise.reject(error),
      );
      (await loadKind(request)).checkRightToResume(settings, caller, request, source);
      checkEngine(settings, caller, engine);
      const status = {
        ...onEngine(atRest(job.status, 'QUEUED'), engine),
        round: round + 1,
        launch: undefined,
        error: undefined,
        rowsFailed: 0,
      };
      queued = (await store.update(job, status)) ?? job;
      observer({ kind: 'job', id: job.id, change: 'queued' });
    }
    // Also for a job that is queued already, which mends one whose gateway died just here.
    await lists.enter(queued);
    if (queued.status.round > round) await lists.leave(job, state, round);
    this.#scheduler.poll();
    return queued;
  }

  /** For a launcher: a job, whoever owns it. */
  read(id: string): Promise<Job | undefined> {
    return this.#context.store.read(id);
  }

  /** What this process's configuration lacks to run a job, if anything. */
  async lackFor(job: Job): Promise<string | undefined> {
    return lackOf(this.#context, await this.#context.store.readRequest(job));
  }

  /** For a launcher: changes a job unless it has changed since it was read, and resolves to it as it is afterwards. */
  amend(job: Job, patch: Partial<Pick<JobStatus, 'launch' | 'state' | 'lease'>>): Promise<Job | undefined> {
    return this.#context.store.update(job, { ...job.status, ...patch });
  }

  /** For a launcher: fails a job that could not be started, unless it has ended or somebody holds it after all. */
  async fail(id: string, { code, message }: Pick<GatewayError, 'code' | 'message'>): Promise<void> {
    const { store, lists, observer } = this.#context;
    const job = await store.read(id);
    if (!job || job.status.lease || isFinal(job.status.state)) return;
    const failed = await store.update(job, atRest({ ...job.status, error: { code, message } }, 'FAILED'));
    if (failed?.status.state !== 'FAILED') return;
    observer({ kind: 'job', id, change: 'failed' });
    await lists.file(failed);
  }

  /** Has running jobs save a checkpoint and release their leases. */
  async close(): Promise<void> {
    this.#retention?.close();
    const waiting = new AbortController();
    await Promise.race([
      Promise.all([this.#scheduler.close(), this.#context.launcher?.close()]),
      sleep(CLOSE_MS, undefined, { signal: waiting.signal }).catch(() => {}),
    ]);
    waiting.abort();
    await this.#context.clusters.close();
  }
}
