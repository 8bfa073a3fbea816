import type { SourceLocation } from 'graphql';
import type { ErrorCode } from '../base/errors.js';
import type { Cost } from '../base/operation.js';
import { stringifyResult } from '../graphql/values/stringify.js';

/** The gateway's codes, and the names that Yoga and Apollo give to a request that cannot be understood. */
export type ReplyCode =
  | ErrorCode
  | 'BAD_REQUEST'
  | 'GRAPHQL_PARSE_FAILED'
  | 'GRAPHQL_VALIDATION_FAILED'
  | 'OPERATION_RESOLUTION_FAILURE'
  | 'PERSISTED_QUERY_NOT_FOUND';

export interface ReplyError {
  readonly message: string;
  readonly locations?: readonly SourceLocation[];
  readonly path?: readonly (string | number)[];
  readonly extensions: { readonly code: ReplyCode; readonly [detail: string]: unknown };
}

/** A GraphQL response, safe to show to the client. It has no `data` if the request was refused before it ran. */
export interface Reply {
  readonly data?: unknown;
  readonly errors?: readonly ReplyError[];
  readonly extensions?: { readonly cost: Cost };
  /** What is sent, if the reply is sealed. Beside buffers, the other fields tell only how the operation ended. */
  readonly json?: string | readonly Buffer[];
}

export const jsonOf = (reply: Reply): string | readonly Buffer[] => reply.json ?? stringifyResult(reply);

export const partsOf = (reply: Reply): readonly (string | Buffer)[] => [jsonOf(reply)].flat();

export const sizeOf = (parts: readonly (string | Buffer)[]): number =>
  parts.reduce((size, part) => size + Buffer.byteLength(part), 0);

/** A subscription's replies. `next` never rejects, and `return` takes effect at once, even while `next` waits. */
export interface ReplyStream extends AsyncIterableIterator<Reply> {
  return(): Promise<IteratorResult<Reply>>;
}

export const isStream = (result: Reply | ReplyStream): result is ReplyStream => Symbol.asyncIterator in result;

/** A request that is turned down whole, for a reason that HTTP has a status for. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly extensions: ReplyError['extensions'],
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

export const badRequest = (message: string): Refusal => new Refusal(400, message, { code: 'BAD_REQUEST' });

export const unavailable = (message: string): Refusal =>
  new Refusal(503, message, { code: 'UNAVAILABLE', hint: 'Send the request again.' }, { 'retry-after': '1' });

export const shuttingDown = (): Refusal => unavailable('The gateway is shutting down.');
