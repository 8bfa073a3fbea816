import type { Client, ClientOptions, Host } from 'cassandra-driver';
import { GatewayError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { ClusterSettings } from '../../config/settings.js';
import type { Connection } from '../wire/connection.js';
import {
  connectionTo,
  connectThrough,
  contactedDc,
  createClient,
  driver,
  fillPool,
  retireHost,
} from '../wire/driver-seam.js';
import type { Destination, Route } from './route.js';
import { Router } from './router.js';

const HANDSHAKE_TIMEOUT_MS = 4000;
const REFILL_DELAY_MS = 1000;

export interface PoolsOptions {
  readonly settings: ClusterSettings;
  readonly route: Route;
  readonly destination: Destination;
  readonly localDc: string | undefined;
  onConnectionClosed(): void;
  onSchemaChange(keyspace: string): void;
}

export class NoSuchDataCenter extends GatewayError {
  constructor(wanted: string, centers: readonly string[]) {
    super(`The cluster has no data center "${wanted}"; it has ${centers.map((name) => `"${name}"`).join(', ')}.`, {
      code: 'BAD_USER_INPUT',
      hint: didYouMean(wanted, centers) ?? 'Correct --local-dc, or leave it out.',
    });
  }
}

/** One client of the driver: the cluster's nodes, and a pool of connections to each in the local data center. */
export class Pools {
  readonly router: Router;
  localDc: string | undefined;
  localHosts: readonly Host[] = [];
  readonly #client: Client;
  readonly #connections = new Set<Connection>();
  #size = 1;
  #turn = 0;
  #closed = false;

  constructor(options: PoolsOptions) {
    this.localDc = options.localDc;
    this.#client = createClient(this.#clientOptions(options), options.settings.keepAliveMs, (connection) => {
      this.#connections.add(connection);
      void connection.closed.then(() => {
        this.#connections.delete(connection);
        options.onConnectionClosed();
      });
      // The driver may go on connecting after it was shut down.
      if (this.#closed) connection.destroy();
    });
    if (options.destination.proxy) connectThrough(this.#client, options.destination.proxy);
    this.router = new Router(this.#client);
    // The driver has no event for this, but logs it.
    this.#client.on('log', (_level: string, _source: string, message: string, change: { keyspace: string }) => {
      if (message !== 'Schema change') return;
      this.router.forget(change.keyspace);
      options.onSchemaChange(change.keyspace);
    });
    // A host is announced before its data center is known.
    this.#client.on('hostAdd', () => setImmediate(() => this.resize(this.#size)));
    this.#client.on('hostRemove', (host: Host) => {
      void retireHost(host);
      setImmediate(() => this.resize(this.#size));
    });
  }

  get hosts(): readonly Host[] {
    return this.#client.hosts.values();
  }

  async connect(size: number): Promise<void> {
    await this.#client.connect();
    const centers = [...new Set(this.hosts.map((host) => host.datacenter))];
    if (this.localDc !== undefined && !centers.includes(this.localDc))
      throw new NoSuchDataCenter(this.localDc, centers);
    this.resize(size);
  }

  /** Sets the number of connections to each local host. */
  resize(size: number): void {
    if (this.#closed) return;
    this.#size = size;
    this.localHosts = this.hosts.filter((host) => host.datacenter === this.localDc);
    for (const host of this.localHosts) fillPool(this.#client, host, size);
  }

  /** A connection to the less busy of the next two local hosts that have one, other than `avoid` if there is a choice. */
  pick(hosts: readonly Host[], avoid?: Connection, bulk = false): Connection | undefined {
    let best: Connection | undefined;
    let fallback: Connection | undefined;
    this.#turn = (this.#turn + 1) & 0xfffffff;
    for (let step = 0; step < hosts.length; step++) {
      const host = hosts[(this.#turn + step) % hosts.length] as Host;
      const connection = host.datacenter === this.localDc ? connectionTo(host, bulk) : undefined;
      if (!connection) continue;
      if (connection === avoid) fallback = connection;
      else if (best) return connection.inFlight < best.inFlight ? connection : best;
      else best = connection;
    }
    return best ?? fallback;
  }

  async close(): Promise<void> {
    this.#closed = true;
    const shutdown = this.#client.shutdown();
    const connections = [...this.#connections];
    for (const connection of connections) connection.destroy();
    await Promise.all([shutdown, ...connections.map((connection) => connection.closed)]);
  }

  #clientOptions({ route: { port, tls, signIn }, destination: { addresses } }: PoolsOptions): ClientOptions {
    const { local, remote, ignored } = driver.types.distance;
    const loadBalancing = new driver.policies.loadBalancing.RoundRobinPolicy();
    loadBalancing.getDistance = (host) => {
      this.localDc ??= contactedDc(this.#client);
      return host.datacenter === this.localDc ? local : ignored;
    };
    return {
      contactPoints: [...addresses],
      protocolOptions: { port, maxVersion: 4 },
      sslOptions: tls,
      authProvider: signIn,
      policies: {
        loadBalancing,
        reconnection: new driver.policies.reconnection.ConstantReconnectionPolicy(REFILL_DELAY_MS),
      },
      pooling: {
        coreConnectionsPerHost: { [local]: 1, [remote]: 0, [ignored]: 0 },
        heartBeatInterval: 0,
        warmup: false,
      },
      socketOptions: { connectTimeout: HANDSHAKE_TIMEOUT_MS, readTimeout: HANDSHAKE_TIMEOUT_MS },
      isMetadataSyncEnabled: false,
      rePrepareOnUp: false,
    };
  }
}
