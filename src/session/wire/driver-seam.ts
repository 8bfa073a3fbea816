// All that touches the internals of cassandra-driver, whose version is pinned for that reason. The driver finds the
// nodes, opens, secures and authenticates connections, keeps the pools filled and maps tokens to replicas. Statements
// bypass it, because it cannot return a cell's bytes and spends more on a request than the rest of the gateway does.
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type * as Driver from 'cassandra-driver';
import { Connection } from './connection.js';
import type { ColumnSpec } from './wire-types.js';

// `import` would first scan the driver's CommonJS source for its exports, which slows every start.
const require = createRequire(import.meta.url);
export const driver: typeof Driver = require('cassandra-driver');
const driverConnection = require('cassandra-driver/lib/connection.js');
const { FrameReader } = require('cassandra-driver/lib/readers.js');
const Encoder = require('cassandra-driver/lib/encoder.js');

const OURS = Symbol('connection');

interface DriverConnection {
  readonly options: { readonly tapConnection?: (tapped: DriverConnection) => void };
  readonly connected: boolean;
  readonly netClient: Socket;
  readonly protocol: NodeJS.WritableStream;
  [OURS]: Connection;
}

interface HostInternals {
  readonly pool: { readonly connections: readonly DriverConnection[] };
  setDistance(distance: number): void;
  initializePool(): void;
  shutdown(waitForPending: boolean): Promise<void>;
}

interface ClientInternals {
  readonly options: { pooling: { coreConnectionsPerHost: Record<number, number> }; sni?: { address: string } };
  readonly controlConnection: { readonly host: Driver.Host | null };
}

const hostInternals = (host: Driver.Host) => host as unknown as HostInternals;
const clientInternals = (client: Driver.Client) => client as unknown as ClientInternals;

// Clients that others in this process create have no `tapConnection`, and are left as they are.
const { bindSocketListeners } = driverConnection.prototype;
driverConnection.prototype.bindSocketListeners = function (this: DriverConnection) {
  bindSocketListeners.call(this);
  this.options.tapConnection?.(this);
};

/** A client whose every socket is read by a `Connection`, which hands the driver its own frames. */
export function createClient(
  options: Driver.ClientOptions,
  keepAliveMs: number,
  onConnection: (connection: Connection) => void,
): Driver.Client {
  const tapConnection = (tapped: DriverConnection) => {
    const { netClient, protocol } = tapped;
    netClient.unpipe(protocol);
    const owner = { receive: (frame: Buffer) => protocol.write(frame), loggedIn: () => tapped.connected };
    tapped[OURS] = new Connection(netClient, owner, keepAliveMs);
    onConnection(tapped[OURS]);
  };
  return new driver.Client({ ...options, tapConnection } as Driver.ClientOptions);
}

/** Sends every connection to a proxy, with the node's id as its TLS server name. The driver's own way skips the hosts file. */
export function connectThrough(client: Driver.Client, proxy: string): void {
  clientInternals(client).options.sni = { address: proxy.replace(/[[\]]/g, '') };
}

export const passwordSignIn = ({
  username,
  password = '',
}: {
  username?: string | undefined;
  password?: string | undefined;
}): Driver.auth.AuthProvider | undefined =>
  username === undefined ? undefined : new driver.auth.PlainTextAuthProvider(username, password);

/** A sign-in that opens with `greeting`, and gives `answer` to each challenge. The driver takes only its own classes. */
export function challengeSignIn(
  greeting: Buffer,
  answer: (challenge: Buffer) => Promise<Buffer>,
): Driver.auth.AuthProvider {
  const authenticator: Driver.auth.Authenticator = {
    initialResponse: (done) => done(null, greeting),
    evaluateChallenge: (challenge, done) =>
      void answer(challenge).then(
        (token) => done(null, token),
        (error) => done(error),
      ),
    onAuthenticationSuccess() {},
  };
  const AuthProvider = require('cassandra-driver/lib/auth/provider.js').AuthProvider;
  return Object.assign(new AuthProvider(), { newAuthenticator: () => authenticator });
}

/**
 * The least busy open connection to a host. Bulk work keeps off the first, so that a look-up never waits behind its large
 * frames. With only two, other work keeps off the second, since requests that share a socket share system calls.
 */
export function connectionTo(host: Driver.Host, bulk: boolean): Connection | undefined {
  const { connections } = hostInternals(host).pool;
  const shunned = bulk ? connections[0] : connections.length === 2 ? connections[1] : undefined;
  let best: Connection | undefined;
  for (const tapped of connections) {
    const connection = tapped[OURS];
    if (tapped !== shunned && connection.usable && (!best || connection.inFlight < best.inFlight)) best = connection;
  }
  return best ?? (shunned?.[OURS].usable ? shunned[OURS] : undefined);
}

/** The data center of the contact point that answered. */
export const contactedDc = (client: Driver.Client): string | undefined =>
  clientInternals(client).controlConnection.host?.datacenter;

/** Grows a local host's pool in the background. */
export function fillPool(client: Driver.Client, host: Driver.Host, size: number): void {
  const { local } = driver.types.distance;
  clientInternals(client).options.pooling.coreConnectionsPerHost[local] = size;
  hostInternals(host).setDistance(local);
  hostInternals(host).initializePool();
}

/** The driver leaves a host that it has replaced reconnecting for ever. */
export const retireHost = (host: Driver.Host): Promise<void> => hostInternals(host).shutdown(false);

export interface ResultMetadata {
  readonly keyspace?: string;
  /** For a prepared statement: which of its markers make up the partition key. */
  readonly partitionKeys?: readonly number[];
  readonly columns: readonly ColumnSpec[];
}

/** Parses the metadata of a result of the given kind, and tells where it ends. */
export function readMetadata(body: Buffer, offset: number, kind: number): [ResultMetadata, number] {
  const reader = new FrameReader({ version: 4 }, body, offset);
  return [reader.readMetadata(kind), reader.offset];
}

const encoder = new Encoder(4, { encoding: { copyBuffer: true } });

export const decodeCell = (cell: Buffer | null, type: unknown): unknown => encoder.decode(cell, type);
