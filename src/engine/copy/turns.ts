import { keyIdentity } from '../../plan/key-reads.js';

/** Has work on one partition wait for the work on it that came before. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>();

  take<T>(partition: readonly (Buffer | null)[], work: () => Promise<T>): Promise<T> {
    const identity = keyIdentity(partition.filter((part) => part !== null));
    const done = (this.#last.get(identity) ?? Promise.resolve()).then(work);
    const end = (): unknown => this.#last.get(identity) === turn && this.#last.delete(identity);
    const turn: Promise<unknown> = done.then(end, end);
    this.#last.set(identity, turn);
    return done;
  }
}
