import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError, messageOf } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import type { Settings } from '../config/settings.js';
import type { Launcher } from '../jobs/engine.js';
import { engineOf, isFinal, type Job } from '../jobs/job.js';
import type { Jobs } from '../jobs/jobs.js';
import { type Application, type Ending, submitApplication } from './application.js';

/** What a job's record says of its latest launch. */
interface Note {
  /** The launcher. */
  readonly by: string;
  /** How many of the record's revisions were launchers' notes. */
  readonly notes: number;
  /** How far the job had come, and the applications that were launched at that point. */
  readonly from: string;
  readonly tries: number;
  /** Why the application before it ended. */
  readonly cause?: string | undefined;
}

interface Launch {
  /** The job as this launcher last stored it. */
  noted: Job;
  notedAt: number;
  /** The application has held the job, so it could be started. */
  began: boolean;
  application?: Application;
}

const MAX_TRIES = 3;
const POLL_MS = 1000;
const NOTES_PER_LEASE = 3;
const MAX_REMEMBERED = 10_000;

const noteOf = ({ status }: Job): Note | undefined => status.launch as Note | undefined;

/**
 * Starts a Spark application for each job that nobody holds. The application takes the lease itself, and so outlives
 * this process. Until it does, the launcher keeps changing a note in the record, which tells other gateways to wait.
 */
export class SparkLauncher implements Launcher {
  readonly #id = randomUUID();
  readonly #launches = new Map<string, Launch>();
  readonly #sightings = new Map<string, { readonly revision: number; readonly since: number }>();
  readonly #causes = new Map<string, string>();
  #closed = false;

  constructor(
    private readonly submit: string,
    private readonly settings: Settings,
    private readonly observer: Observer,
    private readonly jobs: () => Jobs,
  ) {}

  launch(job: Job): void {
    const { id, status } = job;
    const own = this.#launches.get(id);
    if (own) {
      // Its driver may only have lost the database for a while, and then takes the job again.
      if (status.lease && this.#staysSilent(job)) this.#giveUp(id, own, 'its driver fell silent');
      return;
    }
    const by = noteOf(job)?.by ?? this.#id;
    if (!status.lease && by !== this.#id && !this.#staysSilent(job)) return;
    if (this.#closed || this.#launches.size >= this.settings.concurrentJobs) return;
    const launch: Launch = { noted: job, notedAt: 0, began: false };
    this.#launches.set(id, launch);
    void this.#run(launch)
      .catch((error) => this.#warn(id, `could not be launched on Spark: ${messageOf(error)}`))
      .finally(() => this.#launches.get(id) === launch && this.#launches.delete(id));
  }

  /** Leaves the applications running, except those whose jobs were cancelled. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#launches.values()].map((launch) => this.#look(launch)));
  }

  async #run(launch: Launch): Promise<void> {
    const { id, status } = launch.noted;
    const [last, from] = [noteOf(launch.noted), `${status.progress} ${status.rowsWritten}`];
    const tries = last?.from === from ? last.tries + 1 : 1;
    const cause = this.#causes.get(id) ?? last?.cause;
    this.#causes.delete(id);
    if (!(await this.#note(launch, launch.noted, { from, tries, cause }))) return;
    if (tries > MAX_TRIES) {
      const why = cause === undefined ? '' : ` Of the last: ${cause}.`;
      return this.#fail(id, `${MAX_TRIES} Spark applications in a row ended without getting the job further.${why}`);
    }
    try {
      launch.application = submitApplication(this.submit, this.settings, id);
    } catch (error) {
      return this.#fail(id, `Spark could not be started: ${messageOf(error)}.`);
    }
    await this.#conclude(launch, await this.#watch(launch, launch.application));
  }

  /** Undefined if this launcher has stopped caring. */
  async #watch(launch: Launch, { ended }: Application): Promise<Ending | undefined> {
    const pollMs = Math.min(POLL_MS, this.settings.jobLeaseMs / NOTES_PER_LEASE);
    for (;;) {
      const ending = await Promise.race([ended, sleep(pollMs, undefined, { ref: false })]);
      if (this.#closed || this.#launches.get(launch.noted.id) !== launch) return undefined;
      if (ending) return ending;
      // While the database is away there is nothing to do but look again.
      await this.#look(launch).catch(() => {});
    }
  }

  async #look(launch: Launch): Promise<void> {
    const { id, revision } = launch.noted;
    const job = await this.jobs().read(id);
    if (!job || job.status.state === 'CANCELLED' || engineOf(job.status) !== 'SPARK') return this.#giveUp(id, launch);
    launch.began ||= job.revision > revision;
    const isDue = performance.now() - launch.notedAt >= this.settings.jobLeaseMs / NOTES_PER_LEASE;
    if (!isDue || this.#closed || job.status.lease || isFinal(job.status.state)) return;
    await this.#note(launch, job, { from: '', tries: 1, ...noteOf(job) });
  }

  async #conclude(launch: Launch, ending: Ending | undefined): Promise<void> {
    if (ending?.cause === undefined) return;
    const { id, revision } = launch.noted;
    const job = await this.jobs().read(id);
    if (!job || isFinal(job.status.state)) return;
    this.#warn(id, `lost its Spark application: ${ending.cause}. The log is ${launch.application?.logFile}`);
    if (ending.killed || launch.began || job.revision > revision) this.#causes.set(id, ending.cause);
    else await this.#fail(id, `Spark could not be started: ${ending.cause}.`);
  }

  /** False if the job has changed meanwhile. A lease that it has is one that ran out. */
  async #note(launch: Launch, job: Job, facts: Pick<Note, 'from' | 'tries' | 'cause'>): Promise<boolean> {
    const note: Note = { ...facts, by: this.#id, notes: (noteOf(job)?.notes ?? 0) + 1 };
    const stored = await this.jobs().amend(job, { launch: note, state: 'QUEUED', lease: undefined });
    const { by, notes } = (stored && noteOf(stored)) ?? {};
    if (stored?.revision !== job.revision + 1 || by !== note.by || notes !== note.notes) return false;
    [launch.noted, launch.notedAt] = [stored, performance.now()];
    return true;
  }

  /** Whether this process has seen the job unchanged for the length of a lease. */
  #staysSilent({ id, revision }: Job): boolean {
    const seen = this.#sightings.get(id);
    if (seen?.revision === revision) return performance.now() - seen.since > this.settings.jobLeaseMs;
    if (this.#sightings.size >= MAX_REMEMBERED) this.#sightings.clear();
    this.#sightings.set(id, { revision, since: performance.now() });
    return false;
  }

  #giveUp(id: string, launch: Launch, cause?: string): void {
    launch.application?.stop();
    if (this.#launches.get(id) === launch) this.#launches.delete(id);
    if (cause !== undefined) this.#causes.set(id, cause);
  }

  #fail(id: string, message: string): Promise<void> {
    return this.jobs().fail(id, new GatewayError(message, { code: 'UNAVAILABLE' }));
  }

  #warn(id: string, what: string): void {
    if (!this.#closed) this.observer({ kind: 'warning', message: `The job ${id} ${what}` });
  }
}
