import type { ConnectionOptions } from 'node:tls';
import type { auth } from 'cassandra-driver';
import type { ContactPoint } from './contact-points.js';

/** What one attempt to connect dials. */
export interface Destination {
  /** Addresses with their ports; behind a proxy, the names by which it knows the nodes. */
  readonly addresses: readonly string[];
  /** The address and port of a proxy that picks the node by the TLS server name. */
  readonly proxy?: string;
  readonly localDc?: string;
}

/** The way to a cluster's nodes, and how to be let in. */
export interface Route {
  /** What is reached first: the contact points, or a bundle's metadata service. */
  readonly points: readonly ContactPoint[];
  /** The port of a point that names none, and of the nodes that are discovered. */
  readonly port: number;
  readonly tls: ConnectionOptions | undefined;
  readonly signIn: auth.AuthProvider | undefined;
  /** Looks everything up afresh. `known` are nodes to try besides. */
  locate(known: readonly ContactPoint[]): Promise<Destination>;
}
