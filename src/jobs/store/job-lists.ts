import { type Cql, cql, NOTHING } from '../../cql/statement.js';
import { isFinal, type Job, type JobState } from '../job.js';
import { idCell, intCell, readId, readInt, readTime, textCell, timeCell } from './cells.js';
import type { JobTables } from './job-tables.js';

/** The owner of the lists that hold everybody's jobs. */
export const EVERYONE = '*';

export type ListName = 'all' | 'open' | JobState;

/** It names a round, so that removing it cannot remove the entry of a job that was resumed meanwhile. */
export interface Entry {
  readonly createdAt: Date;
  readonly id: string;
  readonly round: number;
}

export const listOf = (state: JobState | undefined): ListName => (state ? (isFinal(state) ? state : 'open') : 'all');

const PAGE_ROWS = 100;

/**
 * Lists of jobs by owner and by state, so that no question needs a scan of all jobs. An entry only says where to look:
 * the job's own row tells the truth.
 */
export class StoredLists {
  constructor(private readonly tables: JobTables) {}

  /** Newest first, a page at a time; with `before`, only jobs that were created before then. */
  async *pages(owner: string, list: ListName, before?: Date): AsyncGenerator<Entry[]> {
    const { tables } = this;
    const older = before ? cql` AND created_at < ${timeCell(before)}` : NOTHING;
    const statement = cql`SELECT created_at, id, round FROM ${tables.lists} WHERE owner = ${textCell(owner)} AND list = ${textCell(list)}${older} ORDER BY created_at DESC`;
    let pagingState: Buffer | undefined;
    do {
      const page = await tables.read(statement, { fetchRows: PAGE_ROWS, pagingState });
      if (!page) return;
      yield Array.from({ length: page.rowCount }, (_, row) => {
        const [createdAt, id, round] = page.cells(row);
        return { createdAt: readTime(createdAt), id: readId(id), round: readInt(round) };
      });
      pagingState = page.pagingState;
    } while (pagingState);
  }

  /** The jobs that are not finished, oldest first. */
  async open(owner: string): Promise<Entry[]> {
    const entries: Entry[] = [];
    for await (const page of this.pages(owner, 'open')) entries.push(...page);
    return entries.reverse();
  }

  /** Enters a job in the lists for its state. Doing so again changes nothing. */
  async enter(job: Job): Promise<void> {
    const { state, round } = job.status;
    await Promise.all([this.add(job, 'all', 0), this.add(job, listOf(state), round)]);
  }

  add({ owner, createdAt, id }: Job, list: ListName, round: number): Promise<void> {
    const entry = cql`${textCell(list)}, ${timeCell(createdAt)}, ${idCell(id)}, ${intCell(round)}`;
    const insert = (whose: string): Cql =>
      cql`INSERT INTO ${this.tables.lists} (owner, list, created_at, id, round) VALUES (${textCell(whose)}, ${entry})`;
    return this.#write([owner, EVERYONE].map(insert));
  }

  /** The list of everybody's open jobs goes last, since a gateway that finds the entry there does all this again. */
  async leave(job: Job, list: ListName, round: number): Promise<void> {
    for (const owner of [job.owner, EVERYONE]) await this.remove(owner, list, { ...job, round });
  }

  remove(owner: string, list: ListName, { createdAt, id, round }: Entry): Promise<void> {
    return this.#write([
      cql`DELETE FROM ${this.tables.lists} WHERE owner = ${textCell(owner)} AND list = ${textCell(list)} AND created_at = ${timeCell(createdAt)} AND id = ${idCell(id)} AND round = ${intCell(round)}`,
    ]);
  }

  /** Moves a job from the open ones of `round` to where it now belongs. */
  async file(job: Job, round: number = job.status.round): Promise<void> {
    await this.enter(job);
    await this.leave(job, 'open', round);
  }

  async #write(statements: readonly Cql[]): Promise<void> {
    await Promise.all(statements.map((statement) => this.tables.write(statement, 'idempotent')));
  }
}

export type JobLists = Pick<StoredLists, keyof StoredLists>;
