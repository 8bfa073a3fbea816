import type { IncomingMessage } from 'node:http';
import { type ExecutionArgs, type ExecutionResult, GraphQLError, parse } from 'graphql';
import { CloseCode, makeServer, type SubscribePayload } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { limitExceeded } from '../../base/errors.js';
import { type Identity, onExpiry, tokenExpired } from '../access/identity.js';
import { ABANDONED, Call } from '../call.js';
import { checkJsonSize } from '../limits/json.js';
import { isRecord, readParams } from '../params.js';
import { isStream, jsonOf, Refusal, type Reply, type ReplyStream } from '../reply.js';
import { keyspaceAt, requestIdOf } from '../routes.js';
import type { Services } from '../services.js';
import type { TraceCarrier } from '../tracing/tracing.js';
import type { Sender } from './sender.js';

const GOING_AWAY = 1001;
const TRY_AGAIN_LATER = 1013;
const CLOSE_CODES: Readonly<Record<number, number>> = {
  401: CloseCode.Forbidden,
  403: CloseCode.Forbidden,
  404: CloseCode.BadRequest,
  413: 1009,
  503: TRY_AGAIN_LATER,
};

/** graphql-ws wants a document to pass to `execute`, which here only hands back what the pipeline has started. */
const STAND_IN = parse('{ __typename }');
/** graphql-ws would write -0 as 0, so results are sent from `onNext`, and the empty message that follows is dropped. */
const ALREADY_SENT = '"type":"next","payload":{}}';

function authorizationIn(params: unknown): string | undefined {
  if (!isRecord(params)) return undefined;
  const value = params.authorization ?? params.Authorization;
  return typeof value === 'string' ? value : undefined;
}

/** graphql-ws closes the socket on a message without a query, which one for a persisted operation need not have. */
function withQuery(text: string): string {
  if (!/"(persistedQuery|documentId)"/.test(text)) return text;
  try {
    const message = JSON.parse(text);
    if (message.type === 'subscribe') message.payload.query ??= '';
    // It takes a message that is parsed already, too.
    return message;
  } catch {
    return text;
  }
}

/** graphql-ws tells only a stream that the client has cancelled it, so a query is made a stream of one reply. */
async function* streamOfOne(reply: Reply | Promise<Reply>): AsyncGenerator<Reply, void> {
  yield await reply;
}

/** Hears of a cancellation at once, where a generator would only after its pending reply. */
function cancellable(stream: ReplyStream | AsyncGenerator<Reply, void>, onCancel: () => void): ReplyStream {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => stream.next(),
    return() {
      onCancel();
      return stream.return();
    },
  };
}

/** One client's socket, speaking graphql-ws. Each of its operations goes through the pipeline by itself. */
export class Connection {
  readonly #id: string;
  readonly #upgradeTrace: TraceCarrier;
  readonly #calls = new Set<Call>();
  readonly #subscriptions = new WeakSet<Call>();
  #admitted: { readonly identity: Identity; readonly keyspace: string } | undefined;
  #stopWaitingForExpiry: (() => void) | undefined;
  #started = 0;
  #leaving = false;

  constructor(
    private readonly services: Services,
    private readonly socket: WebSocket,
    sender: Sender,
    request: IncomingMessage,
    path: string,
  ) {
    this.#id = requestIdOf(request);
    this.#upgradeTrace = { traceparent: request.headers.traceparent, tracestate: request.headers.tracestate };
    const calls = new WeakMap<SubscribePayload, Call>();
    const server = makeServer({
      onConnect: ({ connectionParams }) =>
        this.#admit(authorizationIn(connectionParams) ?? request.headers.authorization, path),
      onSubscribe: (_, __, payload) => this.#start(payload, (call) => calls.set(payload, call)),
      execute: ({ contextValue }) => contextValue as AsyncIterableIterator<ExecutionResult>,
      onNext: async (_, id, __, ___, reply) => {
        const [start, json] = [`{"id":${JSON.stringify(id)},"type":"next","payload":`, jsonOf(reply as Reply)];
        await sender.send(typeof json === 'string' ? `${start}${json}}` : [start, ...json, '}']);
        return {};
      },
      onComplete: (_, __, payload) => this.#finish(calls.get(payload)),
    });
    const closed = server.opened(
      {
        protocol: socket.protocol,
        send: (message) => (message.endsWith(ALREADY_SENT) ? undefined : sender.send(message)),
        close: (code, reason) => socket.close(code, reason?.slice(0, 40)),
        onMessage: (handle) => socket.on('message', (data) => this.#receive(data as Buffer, handle)),
      },
      undefined,
    );
    socket.once('close', (code) => {
      this.#abandon();
      closed(code).catch((error) => services.telemetry.fault(error, { requestId: this.#id }));
    });
  }

  /** Closes once the queries and mutations have replied. Subscriptions get no last word, so clients renew them. */
  leave(): void {
    this.#leaving = true;
    this.#finish(undefined);
  }

  #finish(call: Call | undefined): void {
    call?.end();
    if (call) this.#calls.delete(call);
    // graphql-ws sends `complete` right after it calls `onComplete`.
    if (this.#leaving && [...this.#calls].every((open) => this.#subscriptions.has(open))) {
      setImmediate(() => this.socket.close(GOING_AWAY, 'Going away'));
    }
  }

  #abandon(): void {
    this.#stopWaitingForExpiry?.();
    for (const call of this.#calls) call.end();
  }

  #refuse(error: unknown): void {
    const [first] = this.services.pipeline.refuse(error, this.#id).errors ?? [];
    const code = (error instanceof Refusal && CLOSE_CODES[error.status]) || CloseCode.InternalServerError;
    // A close frame has room for 123 bytes.
    this.socket.close(code, `${first?.extensions.code}: ${first?.message}`.replace(/[^ -~]/g, '?').slice(0, 123));
    this.#abandon();
  }

  async #receive(data: Buffer, handle: (message: string) => Promise<void>): Promise<void> {
    if (this.socket.readyState !== this.socket.OPEN) return;
    try {
      const message = data.toString();
      checkJsonSize(message, this.services.limits);
      await handle(withQuery(message));
    } catch (error) {
      this.#refuse(error);
    }
  }

  async #admit(authorization: string | undefined, path: string): Promise<void> {
    const identity = await this.services.authenticate(authorization);
    this.#admitted = { identity, keyspace: keyspaceAt(path, this.services.backend.api) };
    if (this.socket.readyState !== this.socket.OPEN) return;
    this.#stopWaitingForExpiry = onExpiry(identity, () => this.#refuse(tokenExpired()));
  }

  async #start(payload: SubscribePayload, onCall: (call: Call) => void): Promise<ExecutionArgs | GraphQLError[]> {
    const { pipeline, settings, standingOf, admit } = this.services;
    const { identity, keyspace } = this.#admitted as { identity: Identity; keyspace: string };
    const { caller } = identity;
    const carrier = payload.extensions?.traceparent ? payload.extensions : this.#upgradeTrace;
    const call = new Call(`${this.#id}.${++this.#started}`, keyspace, caller, standingOf(caller), carrier);
    let result: Reply | Promise<Reply> | ReplyStream;
    try {
      if (this.#calls.size >= settings.maxSocketOperations) throw tooManyOperations(settings.maxSocketOperations);
      this.#calls.add(call);
      const admitted = admit(call);
      if (admitted) await admitted;
      if (call.ended) throw ABANDONED;
      result = pipeline.run(call, readParams(payload));
    } catch (error) {
      result = pipeline.refuse(error, call.id);
    }
    if (!(result instanceof Promise || isStream(result)) && result.data === undefined) {
      this.#finish(call);
      return (result.errors ?? []).map(asGraphQLError);
    }
    onCall(call);
    const stream = result instanceof Promise || !isStream(result) ? streamOfOne(result) : result;
    if (stream === result) this.#subscriptions.add(call);
    return { document: STAND_IN, contextValue: cancellable(stream, () => this.#finish(call)) } as ExecutionArgs;
  }
}

const tooManyOperations = (most: number) =>
  limitExceeded(
    `A socket may run ${most} operations at once.`,
    'Wait for one to finish, or raise --max-socket-operations.',
  );

/** graphql-ws knows a refusal by its class, and sends what `toJSON` gives. */
const asGraphQLError = (error: { message: string }): GraphQLError =>
  Object.assign(new GraphQLError(error.message), { toJSON: () => error });
