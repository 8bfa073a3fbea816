import { badInput, GatewayError } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import { didYouMean } from '../base/suggest.js';
import type { ClusterSettings, Settings } from '../config/settings.js';
import { openSession } from '../session/open-session.js';
import type { Session } from '../session/session.js';

/** A request waits while a session opens, so a cluster that does not answer is not waited for as it is at start. */
const MAX_CONNECT_WAIT_MS = 5000;

/** The sessions to the configuration's other clusters, each opened when a copy first needs it. */
export class Clusters {
  readonly #opening = new Map<string, Promise<Session>>();
  readonly #open = new Set<Session>();
  #closed = false;

  constructor(
    private readonly own: Session,
    private readonly settings: Settings,
    private readonly observer: Observer,
  ) {}

  get sessions(): Session[] {
    return [...this.#open];
  }

  has(name: string | undefined): boolean {
    return name === undefined || Object.hasOwn(this.settings.clusters, name);
  }

  /** No name means the gateway's own cluster. */
  settingsOf(name: string | undefined): ClusterSettings {
    return name === undefined ? this.settings : (this.settings.clusters[name] as ClusterSettings);
  }

  async session(name: string | undefined): Promise<Session> {
    if (name === undefined) return this.own;
    if (!this.has(name)) {
      const hint = didYouMean(name, Object.keys(this.settings.clusters)) ?? 'Add it under "clusters".';
      throw badInput(`The configuration has no cluster "${name}".`, hint);
    }
    if (!this.#opening.has(name)) this.#opening.set(name, this.#connect(name));
    return this.#opening.get(name) as Promise<Session>;
  }

  /** Whether a name stands for the gateway's own cluster after all. */
  async isOwn(name: string | undefined): Promise<boolean> {
    const other = await this.session(name);
    if (name === undefined) return true;
    const share = (a: readonly string[], b: readonly string[]): boolean => a.some((item) => b.includes(item));
    const { contactPoints, username } = this.settingsOf(name);
    // The nodes that a managed service reports are made up, and two accounts may report the same.
    return other.profile.tokenAware || this.own.profile.tokenAware
      ? share(other.cluster.hostIds, this.own.cluster.hostIds)
      : share(contactPoints, this.settings.contactPoints) && username === this.settings.username;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.sessions.map((session) => session.close()));
  }

  async #connect(name: string): Promise<Session> {
    const settings = this.settingsOf(name);
    try {
      const connectWaitMs = Math.min(settings.connectWaitMs, MAX_CONNECT_WAIT_MS);
      const session = await openSession({ ...settings, connectWaitMs }, this.#observerFor(name));
      this.#open.add(session);
      if (this.#closed) await session.close();
      return session;
    } catch (error) {
      this.#opening.delete(name);
      if (!(error instanceof GatewayError)) throw error;
      // The cause names hosts and users, which are the operator's to see.
      this.observer({ kind: 'warning', message: `The cluster "${name}" cannot be used. ${error.message}` });
      throw new GatewayError(`The gateway cannot connect to the cluster "${name}".`, {
        code: 'UNAVAILABLE',
        hint: 'Its log has the cause.',
      });
    }
  }

  /** Another cluster's outage is not the gateway's own. */
  #observerFor(name: string): Observer {
    return (event) => {
      if (event.kind === 'databaseDown')
        this.observer({ kind: 'warning', message: `The cluster "${name}" does not answer. ${event.cause}` });
      else if (event.kind === 'warning' || event.kind === 'fault') this.observer(event);
    };
  }
}
