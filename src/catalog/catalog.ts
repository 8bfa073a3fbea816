import { GatewayError, messageOf, notFound } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import { Operation } from '../base/operation.js';
import type { Session } from '../session/session.js';
import type { Keyspace } from './keyspace.js';
import { readSnapshot } from './read-keyspace.js';
import { readSchemaVersion } from './schema-version.js';
import { emptySnapshot } from './snapshot.js';
import { unknownKeyspace } from './unknown-keyspace.js';
import { type Runner, WatchedKeyspace } from './watched-keyspace.js';

export interface CatalogOptions {
  readonly pollMs: number;
  readonly observer: Observer;
}

const READ_TIMEOUT_MS = 30_000;
/** A script's statements are announced in a burst, which one read can cover. */
const DEBOUNCE_MS = 100;
/** The version and the rows may come from different nodes, so an unchanged version is not trusted for ever. */
const MAX_SKIPPED_POLLS = 20;

/** The schemas of the served keyspaces, kept current by the cluster's announcements and, as those can be lost, by polls. */
export class Catalog {
  readonly #watched = new Map<string, WatchedKeyspace>();
  readonly #announced = new Set<string>();
  readonly #operations = new Set<Operation>();
  #stopListening: readonly (() => void)[] = [];
  #pollTimer: NodeJS.Timeout | undefined;
  #debounceTimer: NodeJS.Timeout | undefined;
  #version: string | undefined;
  #skippedPolls = 0;
  #failing = false;
  #closed = false;

  private constructor(
    private readonly session: Session,
    private readonly options: CatalogOptions,
  ) {}

  static async open(session: Session, names: readonly string[], options: CatalogOptions): Promise<Catalog> {
    const catalog = new Catalog(session, options);
    await catalog.#run((operation) => catalog.#load(operation, names));
    catalog.#stopListening = [
      session.onSchemaChange((name) => catalog.#announce(name)),
      session.onStaleSchema(async (name) => catalog.#watched.get(name)?.refresh()),
    ];
    catalog.#schedulePoll();
    return catalog;
  }

  /** The same object until the keyspace changes. A keyspace that was dropped is empty. */
  keyspace(name: string): Keyspace {
    return this.#served(name).keyspace;
  }

  /** Resolves once `keyspace(name)` shows every change made before this call. */
  async refresh(name: string): Promise<void> {
    await this.#served(name).refresh();
  }

  close(): void {
    this.#closed = true;
    for (const stop of this.#stopListening) stop();
    clearTimeout(this.#pollTimer);
    clearTimeout(this.#debounceTimer);
    for (const operation of this.#operations) operation.abort(closedError());
  }

  #served(name: string): WatchedKeyspace {
    const watched = this.#watched.get(name);
    if (!watched) throw notFound(`The keyspace "${name}" is not served by this gateway.`);
    return watched;
  }

  readonly #run: Runner = async (work) => {
    if (this.#closed) throw closedError();
    const operation = new Operation({ timeoutMs: READ_TIMEOUT_MS });
    this.#operations.add(operation);
    try {
      return await work(operation);
    } finally {
      this.#operations.delete(operation);
    }
  };

  async #load(operation: Operation, names: readonly string[]): Promise<void> {
    const { session, options } = this;
    this.#version = await readSchemaVersion(session, operation);
    for (const name of names) {
      const first = await readSnapshot(session, operation, emptySnapshot(name));
      if (!first) throw await unknownKeyspace(session, operation, name);
      this.#watched.set(name, new WatchedKeyspace(first, session, this.#run, options.observer));
    }
  }

  #announce(name: string): void {
    if (!this.#watched.has(name)) return;
    this.#announced.add(name);
    this.#debounceTimer ??= setTimeout(() => {
      const names = [...this.#announced];
      this.#announced.clear();
      this.#debounceTimer = undefined;
      void this.#inBackground(() => this.#refreshAll(names));
    }, DEBOUNCE_MS).unref();
  }

  #schedulePoll(): void {
    this.#pollTimer = setTimeout(async () => {
      if (this.session.ready) await this.#inBackground(() => this.#poll());
      if (!this.#closed) this.#schedulePoll();
    }, this.options.pollMs).unref();
  }

  /** The version is read before the rows, so a change in between is taken up by the next poll. */
  async #poll(): Promise<void> {
    const version = await this.#run((operation) => readSchemaVersion(this.session, operation));
    const unchanged = version !== undefined && version === this.#version;
    if (unchanged && !this.#failing && this.#skippedPolls++ < MAX_SKIPPED_POLLS) return;
    await this.#refreshAll([...this.#watched.keys()]);
    this.#version = version;
    this.#skippedPolls = 0;
    this.#failing = false;
  }

  async #refreshAll(names: readonly string[]): Promise<void> {
    await Promise.all(names.map((name) => this.refresh(name)));
  }

  /** After a failure the last snapshots stay in service, and the next poll tries again. Only the first is reported. */
  async #inBackground(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      const news = !this.#failing && !this.#closed && this.session.ready;
      this.#failing = true;
      if (!news) return;
      this.options.observer(
        error instanceof GatewayError
          ? { kind: 'warning', message: `The schema could not be read again. ${messageOf(error)}` }
          : { kind: 'fault', during: 'reading the schema', error },
      );
    }
  }
}

const closedError = (): GatewayError => new GatewayError('The gateway is shutting down.', { code: 'UNAVAILABLE' });
