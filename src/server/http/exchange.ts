import type { IncomingMessage, ServerResponse } from 'node:http';
import { stringifyResult } from '../../graphql/values/stringify.js';
import type { Reply } from '../reply.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
export const GRAPHQL_TYPE = 'application/graphql-response+json; charset=utf-8';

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

  send(status: number, type: string, body: string | Buffer): void {
    this.headers.push('content-type', type, 'content-length', `${Buffer.byteLength(body)}`);
    this.response.writeHead(status, this.headers).end(body);
  }

  reply(reply: Reply, type: string, status = statusOf(reply, type)): void {
    this.send(status, type, stringifyResult(reply));
  }
}

/** By GraphQL over HTTP, only a client that asked for its newer media type learns of a bad request from the status. */
export function statusOf({ data, errors }: Reply, type: string): number {
  if (data !== undefined) return 200;
  if (errors?.[0]?.extensions.code === 'INTERNAL_SERVER_ERROR') return 500;
  return type === GRAPHQL_TYPE ? 400 : 200;
}
