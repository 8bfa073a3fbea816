import type { Observer } from '../base/events.js';
import type { Operation } from '../base/operation.js';
import type { Session } from '../session/session.js';
import type { Keyspace } from './keyspace.js';
import { readSnapshot } from './read-keyspace.js';
import { emptySnapshot, onlyGrew, type Snapshot, sameKeyspace } from './snapshot.js';

/** Runs work under an operation of its own. */
export type Runner = <Result>(work: (operation: Operation) => Promise<Result>) => Promise<Result>;

/** The latest snapshot of one keyspace. Its reads run one at a time, so an older one never replaces a newer. */
export class WatchedKeyspace {
  #snapshot: Snapshot;
  #latest: Promise<unknown> = Promise.resolve();
  #waiting: Promise<void> | undefined;

  constructor(
    first: Snapshot,
    private readonly session: Session,
    private readonly run: Runner,
    private readonly observer: Observer,
  ) {
    this.#snapshot = first;
  }

  get keyspace(): Keyspace {
    return this.#snapshot.keyspace;
  }

  /** A read under way may have begun before the caller's change, so callers share the one that has yet to begin. */
  refresh(): Promise<void> {
    this.#waiting ??= this.#latest.then(() => {
      this.#waiting = undefined;
      return this.#read();
    });
    // The callers hear of a failure; the next read only waits for its turn.
    this.#latest = this.#waiting.catch(() => undefined);
    return this.#waiting;
  }

  async #read(): Promise<void> {
    const before = this.keyspace;
    const found = await this.run((operation) => readSnapshot(this.session, operation, this.#snapshot));
    const next = found ?? emptySnapshot(before.name);
    if (sameKeyspace(before, next.keyspace)) {
      this.#snapshot = { ...next, keyspace: before };
      return;
    }
    if (!onlyGrew(before, next.keyspace)) this.session.forgetStatements();
    this.#snapshot = next;
    this.observer({ kind: 'schemaChanged', keyspace: before.name });
  }
}
