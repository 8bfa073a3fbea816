import type { Operation } from '../../base/operation.js';
import { type Identity, onExpiry, tokenExpired } from '../access/identity.js';
import { Call } from '../call.js';
import { type Params, readParams } from '../params.js';
import { isStream, Refusal, type Reply, type ReplyStream, shuttingDown } from '../reply.js';
import { keyspaceAt } from '../routes.js';
import type { Services } from '../services.js';
import { readBody } from './body.js';
import { type Exchange, GRAPHQL_TYPE, JSON_TYPE } from './exchange.js';

/** The media type for the `Accept` headers of common clients. Any other is left to Yoga to negotiate. */
function directType(accept = '*/*'): string | undefined {
  if (accept === '*/*' || accept === 'application/json' || accept.startsWith('application/json,')) return JSON_TYPE;
  return /^application\/graphql-response\+json(,|$)/.test(accept) ? GRAPHQL_TYPE : undefined;
}

/** One GraphQL request over HTTP. A POST that wants one JSON reply is answered directly, and any other through Yoga. */
export class GraphqlRequest {
  #call: Call | undefined;
  #closed = false;

  constructor(
    private readonly services: Services,
    private readonly exchange: Exchange,
    private readonly fail: (error: unknown) => void,
  ) {}

  start(path: string): void {
    const { method, headers } = this.exchange.request;
    if (method !== 'POST' && method !== 'GET') {
      throw new Refusal(405, 'GraphQL takes GET and POST.', { code: 'BAD_REQUEST' }, { allow: 'GET, POST' });
    }
    // Who is calling is settled first, so a stranger's body is never held.
    const identity = this.services.authenticate(headers.authorization);
    if (identity instanceof Promise) identity.then((known) => this.#read(path, known)).catch(this.fail);
    else this.#read(path, identity);
  }

  /** The response has ended, or the client has hung up. */
  close(): void {
    this.#closed = true;
    this.#call?.end();
  }

  #read(path: string, identity: Identity): void {
    const { request, id } = this.exchange;
    const { backend, standingOf, admit } = this.services;
    const { caller } = identity;
    if (this.#closed) return;
    const keyspace = keyspaceAt(path, backend.api);
    this.#call = new Call(id, keyspace, caller, standingOf(caller), request.headers, request.method === 'GET');
    const admitted = admit(this.#call);
    if (admitted) admitted.then(() => this.#receive(identity)).catch(this.fail);
    else this.#receive(identity);
  }

  #receive(identity: Identity): void {
    const { request } = this.exchange;
    if (request.method === 'GET') this.#byYoga(undefined, (params) => this.#run(params, identity));
    else readBody(request, this.services.limits, (body) => this.#post(readParams(body), identity), this.fail);
  }

  #post(params: Params, identity: Identity): void {
    const type = directType(this.exchange.request.headers.accept);
    if (type === undefined) {
      this.#byYoga(params, () => this.#run(params, identity));
      return;
    }
    const result = this.#run(params, identity);
    if (result instanceof Promise) result.then((reply) => this.#reply(reply, type));
    else if (isStream(result)) this.#byYoga(params, () => result);
    else this.#reply(result, type);
  }

  #reply(reply: Reply, type: string): void {
    try {
      this.exchange.reply(reply, type);
    } catch (error) {
      this.fail(error);
    }
  }

  #run(params: Params, identity: Identity): Reply | Promise<Reply> | ReplyStream {
    if (this.#closed) return {};
    const call = this.#call as Call;
    const result = this.services.pipeline.run(call, params);
    if (!(result instanceof Promise) && isStream(result)) {
      const operation = call.operation as Operation;
      operation.onAbort(onExpiry(identity, () => operation.abort(tokenExpired())));
      operation.onAbort(this.services.pipeline.onDrain(() => operation.abort(shuttingDown())));
    }
    return result;
  }

  #byYoga(body: Params | undefined, run: (params: Params) => Reply | Promise<Reply> | ReplyStream): void {
    import('./yoga-route.js').then(({ answerByYoga }) => answerByYoga(this.exchange, body, run)).catch(this.fail);
  }
}
