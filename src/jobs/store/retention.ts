import type { Observer } from '../../base/events.js';
import { isFinal, STATES } from '../job.js';
import { type Entry, EVERYONE, type JobLists, type ListName } from './job-lists.js';
import { type JobStore, UnreadableJob } from './job-store.js';

const DAY_MS = 24 * 60 * 60 * 1000;
const SWEEP_MS = { least: 500, most: 60 * 60 * 1000 };

/** Deletes the jobs that finished more than `--job-keep-days` ago. Any number of gateways may do so at once. */
export class Retention {
  readonly #keepMs: number;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly parts: { readonly store: JobStore; readonly lists: JobLists; readonly observer: Observer },
    keepDays: number,
  ) {
    this.#keepMs = keepDays * DAY_MS;
  }

  async start(): Promise<void> {
    await this.#sweep(Date.now() - this.#keepMs).catch((error: Error) => {
      const message = `Finished jobs could not be deleted. ${error.message}`;
      if (!this.#closed) this.parts.observer({ kind: 'warning', message });
    });
    const ms = Math.min(SWEEP_MS.most, Math.max(SWEEP_MS.least, this.#keepMs / 4));
    if (!this.#closed) this.#timer = setTimeout(() => void this.start(), ms).unref();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  async #sweep(before: number): Promise<void> {
    for (const list of STATES.filter(isFinal))
      for await (const entries of this.parts.lists.pages(EVERYONE, list, new Date(Math.max(0, before))))
        for (const entry of entries) {
          if (this.#closed) return;
          await this.#expire(list, entry, before).catch((error) => {
            if (!(error instanceof UnreadableJob)) throw error;
          });
        }
  }

  /** The entry that led here goes last, so that a sweep which is cut short is finished by the next. */
  async #expire(list: ListName, entry: Entry, before: number): Promise<void> {
    const { store, lists } = this.parts;
    const job = await store.read(entry.id);
    if (job) {
      const { state, finishedAt = '' } = job.status;
      if (!isFinal(state) || !(Date.parse(finishedAt) < before) || !(await store.remove(job))) return;
      await lists.remove(job.owner, 'all', { ...entry, round: 0 });
      await lists.remove(job.owner, list, entry);
    }
    await lists.remove(EVERYONE, 'all', { ...entry, round: 0 });
    await lists.remove(EVERYONE, list, entry);
  }
}
