import { setTimeout as sleep } from 'node:timers/promises';
import type { Host } from 'cassandra-driver';
import { GatewayError, messageOf } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import type { ClusterSettings } from '../../config/settings.js';
import type { Prepared } from '../requests/prepared-statements.js';
import type { Request } from '../requests/request.js';
import type { Profile } from '../services/profile.js';
import type { NodeState } from '../session.js';
import type { Connection } from '../wire/connection.js';
import { explainConnectFailure, Unreachable } from './connect-failure.js';
import { type ContactPoint, endpoint } from './contact-points.js';
import { NoSuchDataCenter, Pools } from './pools.js';
import type { Route } from './route.js';

const RECONNECT_MS = 500;
const SUSPECT_AFTER_MS = 600;
/** The least time between two looks at where the contact point leads. */
const LOOK_AGAIN_MS = 5000;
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
  readonly #route: Route;
  readonly #connecting = new Set<Pools>();
  readonly #closing = new AbortController();
  #profile: Profile;
  #pools: Pools | undefined;
  #hosts: readonly Host[] = [];
  #localDc: string | undefined;
  #downSince = 0;
  #lookAgainAt = 0;

  constructor(settings: ClusterSettings, route: Route, profile: Profile, observer: Observer) {
    this.#settings = settings;
    this.#profile = profile;
    this.#observer = observer;
    this.#route = route;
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

  async localNodes(): Promise<NodeState[]> {
    const giveUpAt = performance.now() + LOCAL_WAIT_MS;
    const local = () => this.hosts.filter((host) => host.datacenter === this.#localDc);
    const isConnected = (host: Host) => this.#pools?.pick([host]) !== undefined;
    const isBeingDialled = (host: Host) => this.ready && host.isUp() && !isConnected(host);
    while (local().some(isBeingDialled) && performance.now() < giveUpAt) await sleep(10);
    return local().map((host) => ({ address: host.address, up: isConnected(host) }));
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
    const connection =
      (replicas && pools.pick(replicas, previous, bulk)) ?? pools.pick(pools.localHosts, previous, bulk);
    // The driver may have mended its connections by itself, and found the nodes in a data center of another name.
    if (!connection) this.#checkPools();
    return connection;
  }

  /**
   * A region that is no longer in charge may keep its connections, and refuse what is sent on them. This moves to where
   * the contact point now leads, if that is elsewhere and no data center was asked for.
   */
  async followFailover(): Promise<void> {
    const current = this.#pools;
    if (!current || this.#settings.localDc !== undefined || performance.now() < this.#lookAgainAt) return;
    this.#lookAgainAt = Infinity;
    const found = await this.#openPools(undefined);
    this.#lookAgainAt = performance.now() + LOOK_AGAIN_MS;
    if (found instanceof Error) return;
    const moved = this.#pools === current && found.localDc !== current.localDc;
    if (moved) this.#use(found);
    await (moved ? current : found).close();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    const all = [this.#pools, ...this.#connecting];
    this.#pools = undefined;
    await Promise.all(all.map((pools) => pools?.close()));
  }

  get #poolSize(): number {
    return this.#settings.connectionsPerHost ?? this.#profile.connectionsPerHost;
  }

  get #where(): string {
    return this.#route.points.map(({ host, port }) => endpoint(host, port ?? this.#route.port)).join(', ');
  }

  #gaveUp({ message, hint = 'Check --contact-points, and that the database is running.' }: Unreachable): GatewayError {
    return new GatewayError(`Cannot reach the database at ${this.#where}: ${message}.`, { code: 'UNAVAILABLE', hint });
  }

  /** TLS on one side only looks like a database that is still starting, so a closed or silent connection is examined. */
  async #connectAtStart(): Promise<Error | undefined> {
    const attempt = this.#connect(this.#settings.localDc);
    if (this.#settings.secureConnectBundle !== undefined) return attempt;
    const early = await Promise.race([attempt, sleep(SUSPECT_AFTER_MS, 'silent' as const, { ref: false })]);
    if (early !== 'silent' && !(early instanceof Unreachable && early.closedAtOnce)) return early;
    const [address] = await this.#route.locate([]).then(
      ({ addresses }) => addresses,
      () => [],
    );
    const { transportMistake } = await import('./transport-probe.js');
    const mistake =
      address && (await transportMistake(address, this.#route.points[0]?.host, this.#route.tls !== undefined));
    if (!mistake || this.ready) return attempt;
    await this.close();
    return mistake;
  }

  /** One attempt, at a data center or else at the contact point's. Resolves to why it failed, if it did. */
  async #connect(localDc: string | undefined): Promise<Error | undefined> {
    const pools = await this.#openPools(localDc);
    if (pools instanceof Error) return pools;
    this.#use(pools);
    return undefined;
  }

  /** A data center that the gateway found by itself is given up when it is gone, and any region when it has failed over. */
  async #connectAgain(): Promise<Error | undefined> {
    const given = this.#settings.localDc;
    const { failsOver } = this.#profile;
    const failure = await this.#connect(failsOver ? given : this.#localDc);
    const mayMove = failsOver ? given !== undefined : given === undefined && failure instanceof NoSuchDataCenter;
    return failure && mayMove ? this.#connect(undefined) : failure;
  }

  #use(pools: Pools): void {
    const [from, to] = [this.#localDc, pools.localDc];
    if (from !== undefined && from !== to)
      this.#observer({
        kind: 'warning',
        message: `The database is now reached in "${to}", and no longer in "${from}".`,
      });
    this.#localDc = to;
    this.#pools = pools;
  }

  async #openPools(localDc: string | undefined): Promise<Pools | Error> {
    let pools: Pools | undefined;
    try {
      const destination = await this.#route.locate(this.#profile.failsOver ? [] : this.#knownNodes(localDc));
      this.#closing.signal.throwIfAborted();
      pools = new Pools({
        settings: this.#settings,
        route: this.#route,
        destination,
        localDc: localDc ?? destination.localDc,
        onConnectionClosed: () => this.#checkPools(),
        onSchemaChange: (keyspace) => {
          for (const listener of this.schemaListeners) listener(keyspace);
        },
      });
      this.#connecting.add(pools);
      await pools.connect(this.#poolSize);
      await this.#localConnection(pools);
      return pools;
    } catch (error) {
      await pools?.close();
      const viaBundle = this.#settings.secureConnectBundle !== undefined;
      const settings = viaBundle ? { ...this.#settings, contactPoints: [this.#where] } : this.#settings;
      return explainConnectFailure(error, settings, this.#route.tls !== undefined);
    } finally {
      if (pools) this.#connecting.delete(pools);
    }
  }

  /** The nodes last known, in case it is those that come back and not the contact points. */
  #knownNodes(localDc: string | undefined): ContactPoint[] {
    const known = this.#hosts.filter((host) => host.datacenter === localDc);
    return known.map(({ address }) => {
      const colon = address.lastIndexOf(':');
      return { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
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
    for (let failure = await this.#connectAgain(); failure && !signal.aborted; failure = await this.#connectAgain()) {
      const cause = messageOf(failure);
      if (reported === undefined || (cause !== reported && failure instanceof GatewayError))
        this.#observer({ kind: 'databaseDown', cause });
      reported = cause;
      await sleep(RECONNECT_MS, undefined, { signal }).catch(() => {});
    }
    if (reported !== undefined && !signal.aborted) this.#observer({ kind: 'databaseUp' });
  }
}
