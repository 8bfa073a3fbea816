import { GatewayError } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import { type Cql, cql } from '../../cql/statement.js';
import { isInDoubt } from '../../session/errors.js';
import { firstRow } from '../../session/first-row.js';
import type { Session } from '../../session/session.js';
import { FORMAT, type Job, type JobRequest, type JobStatus, STATES } from '../job.js';
import { idCell, intCell, isJobId, jsonCell, readInt, readText, readTime, textCell, timeCell } from './cells.js';
import { type JobTables, storeOperation } from './job-tables.js';

const MAX_ATTEMPTS = 5;

/** A job of a later format, or a damaged one. This gateway leaves it as it is. */
export class UnreadableJob extends GatewayError {
  constructor(
    id: string,
    readonly owner: string,
    format: number,
  ) {
    super(
      format > FORMAT
        ? `The job ${id} is stored in format ${format}, and this gateway knows only format ${FORMAT}.`
        : `The stored job ${id} is damaged.`,
      { code: 'UNSUPPORTED', hint: format > FORMAT ? 'Use a newer cqlgate for it.' : 'Start the copy again.' },
    );
  }
}

function parseStatus(text: string): JobStatus | undefined {
  try {
    const status = JSON.parse(text);
    return STATES.includes(status.state) && Number.isInteger(status.round) && Array.isArray(status.warnings)
      ? status
      : undefined;
  } catch {
    return undefined;
  }
}

/** Reads and changes the rows of jobs. Every change is a lightweight transaction. */
export class JobStore {
  constructor(
    private readonly session: Session,
    private readonly tables: JobTables,
  ) {}

  async insert(job: Job, request: JobRequest): Promise<void> {
    const { id, owner, createdAt, source, target, revision, status } = job;
    // The id is new, so a row that exists is that of an attempt whose answer was lost.
    await this.#transact(
      cql`INSERT INTO ${this.tables.jobs} (id, format, owner, created_at, source, target, request, revision, status) VALUES (${idCell(id)}, ${intCell(FORMAT)}, ${textCell(owner)}, ${timeCell(createdAt)}, ${textCell(source)}, ${textCell(target)}, ${jsonCell(request)}, ${intCell(revision)}, ${jsonCell(status)}) IF NOT EXISTS`,
    );
  }

  /** Undefined if there is no such job. Throws `UnreadableJob`. */
  async read(id: string): Promise<Job | undefined> {
    const cells = isJobId(id)
      ? await this.#select(cql`format, owner, created_at, source, target, revision, status`, id)
      : undefined;
    if (!cells) return undefined;
    const [format, owner, createdAt, source, target, revision, text] = cells;
    const status = readInt(format) === FORMAT ? parseStatus(readText(text)) : undefined;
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

  async readRequest({ id, owner }: Job): Promise<JobRequest> {
    const text = readText((await this.#select(cql`request`, id))?.[0]);
    try {
      return JSON.parse(text);
    } catch {
      throw new UnreadableJob(id, owner, FORMAT);
    }
  }

  /**
   * Gives a job a new status unless it has changed since it was read. Resolves to the job as it is afterwards, which
   * is the only sure way to tell what happened: an attempt whose answer was lost may have applied.
   */
  async update(job: Job, status: JobStatus): Promise<Job | undefined> {
    const revision = job.revision + 1;
    const applied = await this.#transact(
      cql`UPDATE ${this.tables.jobs} SET revision = ${intCell(revision)}, status = ${jsonCell(status)} WHERE id = ${idCell(job.id)} IF revision = ${intCell(job.revision)} AND format = ${intCell(FORMAT)}`,
    );
    return applied ? { ...job, revision, status } : this.read(job.id);
  }

  async #transact(statement: Cql): Promise<boolean> {
    const options = { kind: 'conditional', consistency: this.session.profile.writeConsistency } as const;
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.session.write(storeOperation(), [statement], options);
      } catch (error) {
        if (!isInDoubt(error) || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  #select(columns: Cql, id: string): Promise<Cell[] | undefined> {
    const statement = cql`SELECT ${columns} FROM ${this.tables.jobs} WHERE id = ${idCell(id)}`;
    return this.tables.ifPresent(undefined, () =>
      firstRow(this.session, storeOperation(), statement, { consistency: this.session.profile.readConsistency }),
    );
  }
}
