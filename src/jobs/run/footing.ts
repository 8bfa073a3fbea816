import { GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import { pause } from '../../base/pause.js';
import { rowsIn, type StoredCheckpoint } from '../../plan/checkpoint.js';
import type { JobContext } from '../context.js';
import type { Job, JobRequest, JobStatus } from '../job.js';
import type { Work } from '../kind.js';
import { createdAtOf, marksOf } from '../table-marks.js';

const LOOK_MS = 500;
/** A job that ends before it has come to either is not worth the reads. */
const WITNESS_AFTER = { rows: 500, ms: 10_000 };

/** Makes sure that what a job's checkpoints say is still true of its tables. */
export class Footing {
  /** Its part of the job's status. */
  status: Pick<JobStatus, 'tables' | 'witnesses'>;

  constructor(
    private readonly context: JobContext,
    private readonly job: Job,
    private readonly request: JobRequest,
    private readonly operation: Operation,
  ) {
    const { tables, witnesses } = job.status;
    this.status = { tables, witnesses };
  }

  /** Before a run. Resolves to a warning if it must start over, and throws if that is not safe. */
  async begin(work: Work): Promise<string | undefined> {
    const { checkpoint, tables } = this.job.status;
    const marks = await marksOf(this.context, this.operation, this.request);
    const replaced = tables ? this.#replaced(marks) : checkpoint && (await this.#newerThanJob(marks));
    if (replaced && !work.mayStartOver)
      throw new GatewayError(`${replaced} since the job was asked for.`, {
        code: 'NOT_FOUND',
        hint: 'Start a new job.',
      });
    const cause = replaced ?? (tables && checkpoint && (await this.#emptied(work, checkpoint)));
    this.status = cause ? { tables: marks, witnesses: undefined } : { ...this.status, tables: marks };
    return cause && checkpoint ? `${cause} since the job's checkpoint, so the job started over.` : undefined;
  }

  /** Looks for witnesses while the first stage is `active`, until it has some or knows that there are none. */
  async watch({ witness }: Work, checkpoint: () => StoredCheckpoint | undefined, active: () => boolean): Promise<void> {
    for (const began = performance.now(); witness && !this.status.witnesses; ) {
      await pause(this.operation, LOOK_MS);
      if (this.operation.aborted || !active()) return;
      const stored = checkpoint();
      const least = performance.now() - began < WITNESS_AFTER.ms ? WITNESS_AFTER.rows : 1;
      if (!stored || rowsIn(stored).written < least) continue;
      const witnesses = await witness.find(stored).catch(() => undefined);
      this.status = { ...this.status, witnesses };
    }
  }

  /** After a run's last stage. Throws if its work may have been lost meanwhile. */
  async end(work: Work): Promise<void> {
    const cause =
      this.#replaced(await marksOf(this.context, this.operation, this.request)) ?? (await this.#emptied(work));
    if (!cause) return;
    const next = work.mayStartOver ? 'Resume the job to start it over.' : 'Start a new job.';
    throw new GatewayError(`${cause} while the job ran. ${next}`, { code: 'NOT_FOUND' });
  }

  #replaced(marks: readonly string[]): string | undefined {
    return this.#describe(marks.findIndex((mark, index) => mark !== this.status.tables?.[index]));
  }

  /** The first release stored no marks. A table that was made after the job cannot be one that it began on. */
  async #newerThanJob(marks: readonly string[]): Promise<string | undefined> {
    const storedAt = await this.context.store.storedAt(this.job);
    if (storedAt === undefined) return undefined;
    return this.#describe(marks.findIndex((mark) => (createdAtOf(mark) ?? storedAt) > storedAt));
  }

  #describe(index: number): string | undefined {
    const name = [this.job.source, this.job.target][index];
    return name && `${name}, or a column of it, has been dropped and made again`;
  }

  /** `TRUNCATE` leaves a table's id as it is, so only rows that were written can tell of it. */
  async #emptied({ witness }: Work, checkpoint?: StoredCheckpoint): Promise<string | undefined> {
    if (!witness) return undefined;
    const { witnesses } = this.status;
    let areGone = false;
    if (witnesses) areGone = await witness.areGone(witnesses);
    else if (checkpoint && rowsIn(checkpoint).written > 0) {
      this.status = { ...this.status, witnesses: await witness.find(checkpoint) };
      areGone = this.status.witnesses?.length === 0;
    }
    return areGone ? `${this.job.target} has lost rows that were copied to it` : undefined;
  }
}
