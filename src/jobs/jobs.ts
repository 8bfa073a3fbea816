import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../base/caller.js';
import { badInput, limitExceeded, notFound } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { pause } from '../base/pause.js';
import type { Session } from '../session/session.js';
import { Clusters } from './clusters.js';
import type { JobContext } from './context.js';
import { atRest, isFinal, type Job, type JobState, queuedStatus } from './job.js';
import { JobReader } from './job-reader.js';
import { kindOf, type Order } from './kinds/kinds.js';
import { seesEveryJob } from './rights.js';
import { Scheduler } from './run/scheduler.js';
import type { JobServices } from './services.js';
import { EVERYONE, JobLists } from './store/job-lists.js';
import { JobStore, UnreadableJob } from './store/job-store.js';
import { JobTables } from './store/job-tables.js';

export const MAX_LISTED_JOBS = 1000;
const MAX_OPEN_JOBS = 1000;
const CANCEL_POLL_MS = 100;
/** A database that does not answer must not hold up the shutdown. The leases then run out by themselves. */
const CLOSE_MS = 6000;

const noSuchJob = (id: string): Error => notFound(`There is no copy job ${JSON.stringify(id.slice(0, 100))}.`);

/** Durable jobs. A job that a caller may not see is treated in every way as one that does not exist. */
export class Jobs {
  readonly #context: JobContext;
  readonly #tables: JobTables;
  readonly #scheduler: Scheduler;
  readonly #reader: JobReader;

  constructor(services: JobServices) {
    const { session, settings, observer } = services;
    this.#tables = new JobTables(session, settings.jobsKeyspace);
    this.#context = {
      ...services,
      clusters: new Clusters(session, settings, observer),
      store: new JobStore(session, this.#tables),
      lists: new JobLists(session, this.#tables),
    };
    this.#scheduler = new Scheduler(this.#context);
    this.#reader = new JobReader(this.#context, this.#scheduler.runs);
  }

  get running(): number {
    return this.#scheduler.runs.size;
  }

  /** Begins to run jobs: those submitted here, and the queued and abandoned ones that it `wants`. */
  start(wants: (id: string) => boolean = () => true): void {
    this.#scheduler.start(wants);
  }

  /** The open sessions to the configuration's other clusters. */
  otherSessions(): Session[] {
    return this.#context.clusters.sessions;
  }

  /** Checks a request, creates what it needs and stores its job. */
  async submit(operation: Operation, order: Order): Promise<Job> {
    const { request, warnings, setUp } = await kindOf(order).prepare(this.#context, operation, order);
    const explain = (error: unknown) => Promise.reject(this.#tables.explain(error));
    await this.#tables.ensure().catch(explain);
    if ((await this.#context.lists.open(order.caller.id).catch(explain)).length >= MAX_OPEN_JOBS)
      throw limitExceeded(`A caller may have ${MAX_OPEN_JOBS} unfinished copy jobs.`, 'Wait for some, or cancel them.');
    await setUp?.();
    operation.check();
    const { source, target = { ...source, cluster: undefined } } = request;
    const job: Job = {
      id: randomUUID(),
      owner: order.caller.id,
      createdAt: new Date(),
      source: `${source.keyspace}.${source.table}`,
      target: `${target.cluster === undefined ? '' : `${target.cluster}:`}${target.keyspace}.${target.table}`,
      revision: 1,
      status: queuedStatus(warnings),
    };
    return this.#scheduler.admit(job, request).catch(explain);
  }

  async find(caller: Caller, id: string): Promise<Job | undefined> {
    const maySee = ({ owner }: { owner: string }): boolean =>
      owner === caller.id || seesEveryJob(this.#context.settings, caller.role);
    try {
      const job = await this.#context.store.read(id);
      return job && maySee(job) ? job : undefined;
    } catch (error) {
      if (error instanceof UnreadableJob && !maySee(error)) return undefined;
      throw this.#tables.explain(error);
    }
  }

  async get(caller: Caller, id: string): Promise<Job> {
    const job = await this.find(caller, id);
    if (!job) throw noSuchJob(id);
    return job;
  }

  async list(operation: Operation, caller: Caller, state: JobState | undefined, first: number): Promise<Job[]> {
    if (first < 0) throw badInput('first must not be negative.');
    if (first > MAX_LISTED_JOBS) throw limitExceeded(`first must be at most ${MAX_LISTED_JOBS}.`);
    const owner = seesEveryJob(this.#context.settings, caller.role) ? EVERYONE : caller.id;
    return this.#reader
      .list(operation, owner, state, first)
      .catch((error) => Promise.reject(this.#tables.explain(error)));
  }

  follow(operation: Operation, job: Job): AsyncGenerator<Job> {
    return this.#reader.follow(operation, job);
  }

  /** Resolves once the job has stopped writing. Its gateway is asked to stop, and overruled only if it stays silent. */
  async cancel(operation: Operation, caller: Caller, id: string): Promise<Job> {
    const { store, lists, observer } = this.#context;
    let job = await this.get(caller, id);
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

  /** Queues a job that failed or was cancelled. It keeps its checkpoint, and the rules of the caller who started it. */
  async resume(caller: Caller, id: string): Promise<Job> {
    const { store, lists, settings, observer } = this.#context;
    const job = await this.get(caller, id);
    const { state, round } = job.status;
    if (state === 'SUCCEEDED') return job;
    let queued = job;
    if (isFinal(state)) {
      const request = await store.readRequest(job);
      kindOf(request).checkRightToResume(settings, caller, request);
      const status = { ...atRest(job.status, 'QUEUED'), round: round + 1, error: undefined, rowsFailed: 0 };
      queued = (await store.update(job, status)) ?? job;
      observer({ kind: 'job', id: job.id, change: 'queued' });
    }
    // Also for a job that is queued already, which mends one whose gateway died just here.
    await lists.enter(queued);
    if (queued.status.round > round) await lists.leave(job, state, round);
    this.#scheduler.poll();
    return queued;
  }

  /** Has running jobs save a checkpoint and release their leases. */
  async close(): Promise<void> {
    const waiting = new AbortController();
    await Promise.race([
      this.#scheduler.close(),
      sleep(CLOSE_MS, undefined, { signal: waiting.signal }).catch(() => {}),
    ]);
    waiting.abort();
    await this.#context.clusters.close();
  }
}
