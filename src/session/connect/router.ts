import type { Client, Host } from 'cassandra-driver';
import type { Param } from '../../cql/statement.js';
import type { Prepared } from '../requests/prepared-statements.js';
import type { Request } from '../requests/request.js';

/** Finds the replicas of a request's partition or token range. It affects only speed: any node can answer. */
export class Router {
  readonly #client: Client;
  readonly #asked = new Set<string>();

  constructor(client: Client) {
    this.#client = client;
  }

  replicasOf({ range, statements }: Request, { keyspace, keyMarkers }: Prepared): readonly Host[] | undefined {
    if (keyspace === undefined) return undefined;
    const { metadata } = this.#client;
    if (!this.#asked.has(keyspace)) {
      this.#asked.add(keyspace);
      metadata.refreshKeyspace(keyspace).catch(() => this.forget(keyspace));
    }
    if (!metadata.keyspaces[keyspace]) return undefined;
    const params = statements[0]?.params ?? [];
    const target = range ? metadata.newToken(String(range.end)) : routingKey(keyMarkers.map((index) => params[index]));
    return (target && metadata.getReplicas(keyspace, target)) ?? undefined;
  }

  /** The keyspace's replication may have changed. */
  forget(keyspace: string): void {
    this.#asked.delete(keyspace);
  }
}

/** A key of several columns is hashed with each one's length before it and a zero after. */
function routingKey(parts: readonly (Param | undefined)[]): Buffer | undefined {
  if (!parts.every((part) => Buffer.isBuffer(part))) return undefined;
  if (parts.length <= 1) return parts[0];
  return Buffer.concat(parts.flatMap((part) => [Buffer.of(part.length >> 8, part.length), part, Buffer.of(0)]));
}
