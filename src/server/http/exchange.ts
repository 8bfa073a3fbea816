import type { IncomingMessage, ServerResponse } from 'node:http';
import { stringifyResult } from '../../graphql/values/stringify.js';
import type { Reply } from '../reply.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
export const GRAPHQL_TYPE = 'application/graphql-response+json; charset=utf-8';

/** How long a client that was refused may go on sending its body. */
const DISCARD_MS = 5000;

/** One HTTP request and its response. */
export class Exchange {
  /** Names and values in turn, which is the form that Node writes fastest. */
  readonly headers: string[];

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly id: string,
  ) {
    this.headers = ['x-request-id', id];
  }

  send(status: number, type: string, body: string): void {
    this.#head(status, type, body).end(body);
  }

  reply(reply: Reply, type: string): void {
    this.send(statusOf(reply, type), type, stringifyResult(reply));
  }

  /** Answers at once, but ends only when the body has been discarded: a client that is cut off loses the answer. */
  refuse(status: number, type: string, reply: Reply): void {
    const { request, response } = this;
    const body = stringifyResult(reply);
    this.#head(status, type, body);
    if (request.complete || request.destroyed) {
      response.end(body);
      return;
    }
    response.write(body);
    const timer = setTimeout(() => response.destroy(), DISCARD_MS).unref();
    response.once('close', () => clearTimeout(timer));
    request.once('end', () => response.end()).resume();
  }

  #head(status: number, type: string, body: string): ServerResponse {
    this.headers.push('content-type', type, 'content-length', `${Buffer.byteLength(body)}`);
    return this.response.writeHead(status, this.headers);
  }
}

/** By GraphQL over HTTP, only a client that asked for its newer media type learns of a bad request from the status. */
export function statusOf({ data, errors }: Reply, type: string): number {
  if (data !== undefined) return 200;
  if (errors?.[0]?.extensions.code === 'INTERNAL_SERVER_ERROR') return 500;
  return type === GRAPHQL_TYPE ? 400 : 200;
}
