import type { Table } from '../catalog/keyspace.js';
import { type Key, partitionIdentity } from '../plan/write/keys.js';

/** A table as `keyspace.table`, and the identities of some of its partitions. Without those, any part of it. */
export interface Place {
  readonly table: string;
  readonly partitions?: readonly string[] | undefined;
}

/** The other workers of this gateway. */
export interface Peers {
  /** Asks to hear of their writes to a table from now on. */
  follow(table: string): void;
  /** Tells those who asked of a write here. */
  tell(place: Place): void;
}

/** The rows of a write, where it names them. */
export interface Written {
  readonly table: Table;
  readonly keys: () => readonly Key[];
}

type Listener = () => void;

/** What listeners to a whole table are filed under. No partition's identity is empty. */
const WHOLE = '';

/** Tells live queries that a write through this gateway has ended, so that they need not wait for their next read. */
export class WriteFeed {
  readonly #listeners = new Map<string, Map<string, Set<Listener>>>();
  readonly #followedByPeers = new Set<string>();
  #peers: Peers | undefined;

  /** Returns the function that stops listening. */
  listen({ table, partitions = [WHOLE] }: Place, listener: Listener): () => void {
    const byPartition = this.#listeners.get(table) ?? new Map<string, Set<Listener>>();
    if (byPartition.size === 0) this.#peers?.follow(table);
    for (const partition of partitions)
      byPartition.set(partition, (byPartition.get(partition) ?? new Set()).add(listener));
    if (byPartition.size > 0) this.#listeners.set(table, byPartition);
    return () => {
      for (const partition of partitions) {
        const listeners = byPartition.get(partition);
        if (listeners?.delete(listener) && listeners.size === 0) byPartition.delete(partition);
      }
      if (this.#listeners.get(table)?.size === 0) this.#listeners.delete(table);
    };
  }

  /** A write has ended, however it ended. It costs nothing unless somebody listens to its table. */
  publish({ keyspace, name }: Pick<Table, 'keyspace' | 'name'>, written?: Written): void {
    if (this.#listeners.size === 0 && this.#followedByPeers.size === 0) return;
    const table = `${keyspace}.${name}`;
    const isFollowed = this.#followedByPeers.has(table);
    if (!isFollowed && !this.#listeners.has(table)) return;
    const partitions = written && [...new Set(written.keys().map((key) => partitionIdentity(written.table, key)))];
    this.hear({ table, partitions });
    if (isFollowed) this.#peers?.tell({ table, partitions });
  }

  /** Passes a write, here or by a peer, to those who listen here. */
  hear({ table, partitions }: Place): void {
    const byPartition = this.#listeners.get(table);
    if (!byPartition) return;
    for (const partition of partitions ? [WHOLE, ...partitions] : byPartition.keys())
      for (const listener of byPartition.get(partition) ?? []) listener();
  }

  join(peers: Peers): void {
    this.#peers = peers;
    for (const table of this.#listeners.keys()) peers.follow(table);
  }

  /** A peer has asked to hear of writes to this table. */
  followedByPeer(table: string): void {
    this.#followedByPeers.add(table);
  }
}
