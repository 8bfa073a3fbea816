// All that touches the internals of cassandra-driver, whose version is pinned for that reason. The driver finds the
// nodes, opens, secures and authenticates connections, keeps the pools filled and maps tokens to replicas. Statements
// bypass it, because it cannot return a cell's bytes and spends more on a request than the rest of the gateway does.
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type * as Driver from 'cassandra-driver';
import { Channel } from './connection.js';

// `import` would first scan the driver's CommonJS source for its exports, which slows every start.
const require = createRequire(import.meta.url);
export const driver: typeof Driver = require('cassandra-driver');
const Connection = require('cassandra-driver/lib/connection.js');
const { FrameReader } = require('cassandra-driver/lib/readers.js');
const Encoder = require('cassandra-driver/lib/encoder.js');

const CHANNEL = Symbol('channel');

interface DriverConnection {
  readonly options: { readonly tapConnection?: (connection: DriverConnection) => void };
  readonly connected: boolean;
  readonly netClient: Socket;
  readonly protocol: NodeJS.WritableStream;
  [CHANNEL]: Channel;
}

interface HostInternals {
  readonly pool: { readonly connections: readonly DriverConnection[] };
  setDistance(distance: number): void;
  initializePool(): void;
  shutdown(waitForPending: boolean): Promise<void>;
}

interface ClientInternals {
  readonly options: { pooling: { coreConnectionsPerHost: Record<number, number> } };
  readonly controlConnection: { readonly host: Driver.Host | null };
}

const hostInternals = (host: Driver.Host) => host as unknown as HostInternals;
const clientInternals = (client: Driver.Client) => client as unknown as ClientInternals;

// Clients that others in this process create have no `tapConnection`, and are left as they are.
const { bindSocketListeners } = Connection.prototype;
Connection.prototype.bindSocketListeners = function (this: DriverConnection) {
  bindSocketListeners.call(this);
  this.options.tapConnection?.(this);
};

/** A client whose every socket is read by a `Channel`, which hands the driver its own frames. */
export function createClient(
  options: Driver.ClientOptions,
  keepAliveMs: number,
  onChannel: (channel: Channel) => void,
): Driver.Client {
  const tapConnection = (connection: DriverConnection) => {
    const { netClient, protocol } = connection;
    netClient.unpipe(protocol);
    const owner = { receive: (frame: Buffer) => protocol.write(frame), loggedIn: () => connection.connected };
    connection[CHANNEL] = new Channel(netClient, owner, keepAliveMs);
    onChannel(connection[CHANNEL]);
  };
  return new driver.Client({ ...options, tapConnection } as Driver.ClientOptions);
}

/**
 * The least busy open channel to a host. Bulk work keeps off the first, so that a look-up never waits behind its large
 * frames. With only two, other work keeps off the second, since requests that share a socket share system calls.
 */
export function channelTo(host: Driver.Host, bulk: boolean): Channel | undefined {
  const { connections } = hostInternals(host).pool;
  const shunned = bulk ? connections[0] : connections.length === 2 ? connections[1] : undefined;
  let best: Channel | undefined;
  for (const connection of connections) {
    const channel = connection[CHANNEL];
    if (connection !== shunned && channel.usable && (!best || channel.inFlight < best.inFlight)) best = channel;
  }
  return best ?? (shunned?.[CHANNEL].usable ? shunned[CHANNEL] : undefined);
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
  readonly columns: readonly { readonly name: string; readonly type: unknown }[];
}

/** Parses the metadata of a result of the given kind, and tells where it ends. */
export function readMetadata(body: Buffer, offset: number, kind: number): [ResultMetadata, number] {
  const reader = new FrameReader({ version: 4 }, body, offset);
  return [reader.readMetadata(kind), reader.offset];
}

const encoder = new Encoder(4, { encoding: { copyBuffer: true } });

export const decodeCell = (cell: Buffer | null, type: unknown): unknown => encoder.decode(cell, type);
