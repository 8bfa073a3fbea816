import { GatewayError } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import { type Cql, cql } from '../../cql/statement.js';
import { isInDoubt } from '../../session/errors.js';
import { FORMAT, formatOf, type Job, type JobRequest, type JobStatus, STATES } from '../job.js';
import { idCell, intCell, isJobId, jsonCell, readInt, readText, readTime, textCell, timeCell } from './cells.js';
import type { JobTables } from './job-tables.js';

const MAX_ATTEMPTS = 5;
const NO_JOB = '00000000-0000-4000-8000-000000000000';

/** A job of a later format, or a damaged one. This gateway leaves it as it is. */
export class UnreadableJob extends GatewayError {
  constructor(
    id: string,
    readonly owner: string,
    format: number,
  ) {
    super(
      format > FORMAT
        ? `The job ${id} is stored in format ${format}, and this gateway knows none after ${FORMAT}.`
        : `The job ${id}, stored in format ${format}, is damaged.`,
      { code: 'UNSUPPORTED', hint: format > FORMAT ? 'Use a newer cqlgate for it.' : 'Start the job again.' },
    );
  }
}

function parseStatus(text: string, format: number): JobStatus | undefined {
  try {
    const status = JSON.parse(text);
    return formatOf(status) === format &&
      STATES.includes(status.state) &&
      Number.isInteger(status.round) &&
      Array.isArray(status.warnings)
      ? status
      : undefined;
  } catch {
    return undefined;
  }
}

/** Reads and changes the rows of jobs. Every change is a lightweight transaction. */
export class StoredJobs {
  #takesConditions = false;

  constructor(private readonly tables: JobTables) {}

  /** Creates the tables, unless they exist. */
  prepare(): Promise<void> {
    return this.tables.ensure();
  }

  /** Throws if no job could be stored for want of conditional writes. It changes nothing. */
  async probe(): Promise<void> {
    if (!this.#takesConditions)
      await this.#transact(cql`UPDATE ${this.tables.jobs} SET revision = 0 WHERE id = ${idCell(NO_JOB)} IF EXISTS`);
  }

  async insert(job: Job, request: JobRequest): Promise<void> {
    const { id, owner, createdAt, source, target, revision, status } = job;
    // The id is new, so a row that exists is that of an attempt whose answer was lost.
    await this.#transact(
      cql`INSERT INTO ${this.tables.jobs} (id, format, owner, created_at, source, target, request, revision, status) VALUES (${idCell(id)}, ${intCell(formatOf(status))}, ${textCell(owner)}, ${timeCell(createdAt)}, ${textCell(source)}, ${textCell(target)}, ${jsonCell(request)}, ${intCell(revision)}, ${jsonCell(status)}) IF NOT EXISTS`,
    );
  }

  /** Undefined if there is no such job. Throws `UnreadableJob`. */
  async read(id: string): Promise<Job | undefined> {
    const cells = isJobId(id)
      ? await this.#select(cql`format, owner, created_at, source, target, revision, status`, id)
      : undefined;
    // Without a format, it is being deleted.
    if (!cells?.[0]) return undefined;
    const [format, owner, createdAt, source, target, revision, text] = cells;
    const status = parseStatus(readText(text), readInt(format));
    if (!status) throw new UnreadableJob(id, readText(owner), readInt(format));
    return {
      id: id.toLowerCase(),
      owner: readText(owner),
      createdAt: readTime(createdAt),
      source: readText(source),
      target: readText(target),
      revision: readInt(revision),
      status,
    };
  }

  /** As `read`, but a job that cannot be read is passed over. */
  readIfKnown(id: string): Promise<Job | undefined> {
    return this.read(id).catch((error) => (error instanceof UnreadableJob ? undefined : Promise.reject(error)));
  }

  async readRequest({ id, owner, status }: Job): Promise<JobRequest> {
    const text = readText((await this.#select(cql`request`, id))?.[0]);
    try {
      return JSON.parse(text);
    } catch {
      throw new UnreadableJob(id, owner, formatOf(status));
    }
  }

  /** When the database took the job in, in microseconds by its own clock, if it can tell. */
  async storedAt({ id }: Job): Promise<bigint | undefined> {
    if ((await this.tables.session()).profile.times === 'none') return undefined;
    return (await this.#select(cql`writetime(request)`, id))?.[0]?.readBigInt64BE();
  }

  /** Deletes a job unless it has changed since it was read. */
  async remove({ id, revision }: Job): Promise<boolean> {
    const row = cql`FROM ${this.tables.jobs} WHERE id = ${idCell(id)}`;
    // Cosmos DB deletes no whole row on a condition.
    const cells = cql`format, owner, created_at, source, target, request, revision, status`;
    await this.#transact(cql`DELETE ${cells} ${row} IF revision = ${intCell(revision)}`);
    if (await this.read(id)) return false;
    await this.tables.write(cql`DELETE ${row}`, 'idempotent');
    return true;
  }

  /**
   * Gives a job a new status unless it has changed since it was read. Resolves to the job as it is afterwards, which
   * is the only sure way to tell what happened: an attempt whose answer was lost may have applied.
   */
  async update(job: Job, status: JobStatus): Promise<Job | undefined> {
    const revision = job.revision + 1;
    const applied = await this.#transact(
      cql`UPDATE ${this.tables.jobs} SET format = ${intCell(formatOf(status))}, revision = ${intCell(revision)}, status = ${jsonCell(status)} WHERE id = ${idCell(job.id)} IF revision = ${intCell(job.revision)} AND format = ${intCell(formatOf(job.status))}`,
    );
    return applied ? { ...job, revision, status } : this.read(job.id);
  }

  async #transact(statement: Cql): Promise<boolean> {
    for (let attempt = 1; ; attempt++) {
      try {
        const applied = await this.tables.write(statement, 'conditional');
        this.#takesConditions = true;
        return applied;
      } catch (error) {
        if (!isInDoubt(error) || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  async #select(columns: Cql, id: string): Promise<Cell[] | undefined> {
    const statement = cql`SELECT ${columns} FROM ${this.tables.jobs} WHERE id = ${idCell(id)}`;
    let page = await this.tables.read(statement);
    // A page may be empty and still not be the last.
    while (page?.rowCount === 0 && page.pagingState)
      page = await this.tables.read(statement, { pagingState: page.pagingState });
    return page?.rowCount ? page.cells(0) : undefined;
  }
}

export type JobStore = Pick<StoredJobs, keyof StoredJobs>;
