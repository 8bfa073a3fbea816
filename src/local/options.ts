import type { ReleaseName } from './releases.js';

/** How a caller follows and stops a start. */
export interface Watch {
  /** Called often, with the present step and perhaps how far it has come. */
  readonly onProgress?: (step: string, detail?: string) => void;
  /** Gives up the start and leaves no process. It has no effect once Cassandra is up. */
  readonly signal?: AbortSignal;
}

export interface CassandraOptions extends Watch {
  /** 5.0 by default. */
  readonly release?: ReleaseName;
  /** Where the data is kept, for one Cassandra at a time. By default a temporary folder that `stop` removes. */
  readonly dataDir?: string;
  /** Syncs the commit log before each write is acknowledged, so that not even a crash loses one. It slows writes. */
  readonly syncWrites?: boolean;
  /** 127.0.0.1 by default. The nodes of a cluster take 127.0.0.2 and so on, and share both ports. */
  readonly host?: string;
  /** The port for CQL; a free one by default. */
  readonly port?: number;
  /** The port between nodes; a free one by default. */
  readonly storagePort?: number;
  /** Hosts of the seed nodes; this node by default. */
  readonly seeds?: readonly string[];
  /** This node's tokens; four random ones by default. */
  readonly tokens?: readonly (string | bigint)[];
  /** 2048 by default. */
  readonly heapMb?: number;
  /** `quick`, the default, boots sooner; `full` runs faster once warm, as benchmarks need. */
  readonly jit?: 'quick' | 'full';
  /** Top-level keys of cassandra.yaml to add or replace, such as `authenticator` or `client_encryption_options`. */
  readonly yaml?: Readonly<Record<string, unknown>>;
  /** Java system properties to add or replace, such as `cassandra.ring_delay_ms`. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
}

/** The options of one node, with every default filled in. */
export interface NodeOptions extends CassandraOptions {
  readonly release: ReleaseName;
  readonly dataDir: string;
  /** The data is thrown away at the end. */
  readonly temporary: boolean;
  readonly host: string;
  readonly port: number;
  readonly storagePort: number;
  readonly heapMb: number;
}
