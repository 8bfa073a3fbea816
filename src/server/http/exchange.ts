import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ResultMemory } from '../../base/result-memory.js';
import { stringifyResult } from '../../graphql/values/stringify.js';
import { jsonOf, partsOf, type Reply, type ReplyCode, sizeOf } from '../reply.js';
import { Outbox } from '../results/outbox.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
export const GRAPHQL_TYPE = 'application/graphql-response+json; charset=utf-8';

/** How long a client that was refused may go on sending its body. */
const DISCARD_MS = 5000;

/** One HTTP request and its response. */
export class Exchange {
  /** Names and values in turn, which is the form that Node writes fastest. */
  readonly headers: string[];
  #outbox: Outbox | undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly id: string,
    /** Absent only while the gateway starts, when there are no results. */
    private readonly memory?: ResultMemory,
  ) {
    this.headers = ['x-request-id', id];
  }

  get outbox(): Outbox {
    if (this.#outbox) return this.#outbox;
    const { request, response } = this;
    const outbox = new Outbox(this.memory as ResultMemory, {
      get closed() {
        return response.destroyed || request.socket.destroyed;
      },
      write: (bytes, _, done) => void response.write(bytes, done),
      destroy: () => void request.socket.destroy(),
    });
    response.once('close', () => outbox.clear());
    this.#outbox = outbox;
    return outbox;
  }

  send(status: number, type: string, body: string): void {
    this.#head(status, type, Buffer.byteLength(body)).end(body);
  }

  reply(reply: Reply, type: string): void {
    const [status, json] = [statusOf(reply, type), jsonOf(reply)];
    if (reply.data === undefined) this.headers.push(...refusalHeaders(reply));
    // A response without a socket is waiting behind an earlier one on its connection.
    if (typeof json === 'string' && this.response.socket) this.send(status, type, json);
    else {
      const parts = partsOf(reply);
      this.#head(status, type, sizeOf(parts));
      this.outbox.send(parts).then(() => this.response.end());
    }
  }

  /** Answers at once, but ends only when the body has been discarded: a client that is cut off loses the answer. */
  refuse(status: number, type: string, reply: Reply): void {
    const { request, response } = this;
    const body = stringifyResult(reply);
    this.#head(status, type, Buffer.byteLength(body));
    if (request.complete || request.destroyed) {
      response.end(body);
      return;
    }
    response.write(body);
    const timer = setTimeout(() => response.destroy(), DISCARD_MS).unref();
    response.once('close', () => clearTimeout(timer));
    request.once('end', () => response.end()).resume();
  }

  #head(status: number, type: string, length: number): ServerResponse {
    this.headers.push('content-type', type, 'content-length', `${length}`);
    return this.response.writeHead(status, this.headers);
  }
}

function refusalHeaders({ errors }: Reply): string[] {
  const { code, retryAfterMs } = errors?.[0]?.extensions ?? { code: undefined, retryAfterMs: undefined };
  if (code === 'PERSISTED_QUERY_NOT_FOUND') return ['cache-control', 'no-store'];
  return typeof retryAfterMs === 'number' ? ['retry-after', `${Math.ceil(retryAfterMs / 1000)}`] : [];
}

/** Apollo's link takes a 400 for a server without persisted queries, and stops using them. */
const REFUSAL_STATUSES: Partial<Record<ReplyCode, number>> = {
  THROTTLED: 429,
  FORBIDDEN: 403,
  PERSISTED_QUERY_NOT_FOUND: 200,
};

/** By GraphQL over HTTP, only a client that asked for its newer media type learns of a bad request from the status. */
function statusOf({ data, errors }: Reply, type: string): number {
  if (data !== undefined) return 200;
  const code = errors?.[0]?.extensions.code;
  if (code === 'INTERNAL_SERVER_ERROR') return 500;
  return type === GRAPHQL_TYPE ? ((code && REFUSAL_STATUSES[code]) ?? 400) : 200;
}
