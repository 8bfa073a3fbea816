import { setTimeout as sleep } from 'node:timers/promises';
import type { ConnectionOptions } from 'node:tls';
import type { Host } from 'cassandra-driver';
import { GatewayError, messageOf } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import type { ClusterSettings } from '../../config/settings.js';
import type { Prepared } from '../requests/prepared-statements.js';
import type { Request } from '../requests/request.js';
import type { Profile } from '../services/profile.js';
import type { Connection } from '../wire/connection.js';
import { explainConnectFailure, Unreachable } from './connect-failure.js';
import { type ContactPoint, endpoint, parseContactPoint, resolveContactPoints } from './contact-points.js';
import { Pools } from './pools.js';
import { tlsOptions } from './tls-options.js';

const RECONNECT_MS = 500;
const SUSPECT_AFTER_MS = 600;
const REPORT_WAITING_MS = 5000;
/** How long the local data center may take to accept a connection, when the contact point is in another. */
const LOCAL_WAIT_MS = 4000;

/**
 * Keeps the session connected. While any node answers, the driver mends its own pools. When none does, its client is
 * replaced: left alone, it reconnects in several places at once and leaks what it opens.
 */
export class Connector {
  readonly schemaListeners = new Set<(keyspace: string) => void>();
  readonly #settings: ClusterSettings;
  readonly #observer: Observer;
  readonly #points: readonly ContactPoint[];
  readonly #port: number;
  readonly #tls: ConnectionOptions | undefined;
  readonly #closing = new AbortController();
  #profile: Profile;
  #pools: Pools | undefined;
  #connecting: Pools | undefined;
  #hosts: readonly Host[] = [];
  #localDc: string | undefined;
  #downSince = 0;

  constructor(settings: ClusterSettings, profile: Profile, observer: Observer) {
    this.#settings = settings;
    this.#profile = profile;
    this.#observer = observer;
    this.#points = settings.contactPoints.map(parseContactPoint);
    this.#port = this.#points[0]?.port ?? profile.port;
    this.#localDc = settings.localDc;
    const hosts = this.#points.map(({ host }) => host);
    const secure = settings.tls ?? (profile.tls || settings.tlsCa !== undefined);
    this.#tls = secure ? tlsOptions(hosts, settings.tlsCa) : undefined;
  }

  get ready(): boolean {
    return this.#pools !== undefined;
  }

  /** The nodes of all data centers, as last known. */
  get hosts(): readonly Host[] {
    return this.#pools?.hosts ?? this.#hosts;
  }

  get nodeCount(): number {
    return this.hosts.length;
  }

  get localDc(): string {
    return this.#localDc ?? '';
  }

  downFor(now: number): number {
    return this.#pools ? 0 : now - this.#downSince;
  }

  /** Connects, and waits up to `connectWaitMs` for a database that cannot be reached. */
  async open(): Promise<void> {
    const giveUpAt = performance.now() + this.#settings.connectWaitMs;
    let reportAt = 0;
    for (let attempt = 0; ; attempt++) {
      const failure = await this.#connectAtStart();
      if (!failure) return;
      if (!(failure instanceof Unreachable)) throw failure;
      const now = performance.now();
      if (now >= giveUpAt && !(failure.throttled && attempt < this.#settings.maxRetries)) throw this.#gaveUp(failure);
      if (now >= reportAt && now < giveUpAt) {
        const secondsLeft = Math.ceil((giveUpAt - now) / 1000);
        this.#observer({ kind: 'waitingForDatabase', cause: `${this.#where}: ${failure.message}`, secondsLeft });
        reportAt = now + REPORT_WAITING_MS;
      }
      await sleep(now < giveUpAt ? Math.min(RECONNECT_MS, giveUpAt - now) : RECONNECT_MS);
    }
  }

  /** Takes on the profile that the system tables revealed. */
  adopt(profile: Profile): void {
    this.#profile = profile;
    this.#pools?.resize(this.#poolSize);
  }

  /** The connection for an attempt: to a replica where that is known, and not `previous` if there is another. */
  connectionFor(
    request: Request,
    prepared: Prepared | undefined,
    previous: Connection | undefined,
  ): Connection | undefined {
    const pools = this.#pools;
    if (!pools) return undefined;
    if (request.via?.usable) return request.via;
    const routed = prepared && pools.localHosts.length > 1 && this.#profile.tokenAware;
    const replicas = routed ? pools.router.replicasOf(request, prepared) : undefined;
    const { bulk } = request;
    return (replicas && pools.pick(replicas, previous, bulk)) ?? pools.pick(pools.localHosts, previous, bulk);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    const pools = this.#pools ?? this.#connecting;
    this.#pools = undefined;
    await pools?.close();
  }

  get #poolSize(): number {
    return this.#settings.connectionsPerHost ?? this.#profile.connectionsPerHost;
  }

  get #where(): string {
    return this.#points.map(({ host, port }) => endpoint(host, port ?? this.#port)).join(', ');
  }

  #gaveUp({ message, hint = 'Check --contact-points, and that the database is running.' }: Unreachable): GatewayError {
    return new GatewayError(`Cannot reach the database at ${this.#where}: ${message}.`, { code: 'UNAVAILABLE', hint });
  }

  /** TLS on one side only looks like a database that is still starting, so a closed or silent connection is examined. */
  async #connectAtStart(): Promise<Error | undefined> {
    const attempt = this.#connect();
    const early = await Promise.race([attempt, sleep(SUSPECT_AFTER_MS, 'silent' as const, { ref: false })]);
    if (early !== 'silent' && !(early instanceof Unreachable && early.closedAtOnce)) return early;
    const [address] = await this.#addresses().catch(() => []);
    const { transportMistake } = await import('./transport-probe.js');
    const mistake = address && (await transportMistake(address, this.#points[0]?.host, this.#tls !== undefined));
    if (!mistake || this.ready) return attempt;
    await this.close();
    return mistake;
  }

  /** One attempt. Resolves to why it failed, if it did. */
  async #connect(): Promise<Error | undefined> {
    let pools: Pools | undefined;
    try {
      pools = this.#newPools(await this.#addresses());
      this.#connecting = pools;
      await pools.connect(this.#poolSize);
      await this.#localConnection(pools);
      this.#localDc = pools.localDc;
      this.#pools = pools;
      return undefined;
    } catch (error) {
      await pools?.close();
      return explainConnectFailure(error, this.#settings, this.#tls !== undefined);
    } finally {
      this.#connecting = undefined;
    }
  }

  /** The contact points, and the nodes last known, in case it is those that come back. */
  async #addresses(): Promise<string[]> {
    const known = this.#hosts.filter((host) => host.datacenter === this.#localDc);
    const points = known.map(({ address }) => {
      const colon = address.lastIndexOf(':');
      return { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
    });
    return resolveContactPoints([...this.#points, ...points], this.#port);
  }

  #newPools(addresses: readonly string[]): Pools {
    this.#closing.signal.throwIfAborted();
    return new Pools({
      settings: this.#settings,
      addresses,
      port: this.#port,
      tls: this.#tls,
      localDc: this.#localDc,
      onConnectionClosed: () => this.#checkPools(),
      onSchemaChange: (keyspace) => {
        for (const listener of this.schemaListeners) listener(keyspace);
      },
    });
  }

  async #localConnection(pools: Pools): Promise<void> {
    const giveUpAt = performance.now() + LOCAL_WAIT_MS;
    while (!pools.pick(pools.localHosts)) {
      if (performance.now() > giveUpAt) throw new Unreachable(`no node of the data center "${pools.localDc}" answers`);
      await sleep(10, undefined, { signal: this.#closing.signal });
    }
    this.#closing.signal.throwIfAborted();
  }

  #checkPools(): void {
    const pools = this.#pools;
    if (!pools || pools.pick(pools.hosts)) return;
    this.#hosts = pools.hosts;
    this.#pools = undefined;
    this.#downSince = performance.now();
    pools
      .close()
      .then(() => this.#reconnect())
      .catch((error) => this.#observer({ kind: 'fault', during: 'reconnecting to the database', error }));
  }

  /** A connection that is replaced at the first attempt was not an outage. */
  async #reconnect(): Promise<void> {
    const { signal } = this.#closing;
    let reported: string | undefined;
    for (let failure = await this.#connect(); failure && !signal.aborted; failure = await this.#connect()) {
      const cause = messageOf(failure);
      if (reported === undefined || (cause !== reported && failure instanceof GatewayError))
        this.#observer({ kind: 'databaseDown', cause });
      reported = cause;
      await sleep(RECONNECT_MS, undefined, { signal }).catch(() => {});
    }
    if (reported !== undefined && !signal.aborted) this.#observer({ kind: 'databaseUp' });
  }
}
