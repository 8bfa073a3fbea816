import type { ExecutionResult } from 'graphql';
import type { Caller } from '../base/caller.js';
import { Chain, type Link } from '../base/chain.js';
import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { Api, Endpoint, OperationContext } from '../graphql/api.js';
import { formatError, InvalidRequest } from './format-error.js';
import { checkVariableDepth } from './limits/json.js';
import type { Limits } from './limits/limits.js';
import { Documents } from './operations/documents.js';
import type { PreparedOperation } from './operations/prepared-operation.js';
import { replyStream } from './operations/reply-stream.js';
import type { Variables } from './operations/variables.js';
import type { Params } from './params.js';
import { Refusal, type Reply, type ReplyStream, shuttingDown } from './reply.js';
import type { Telemetry } from './telemetry/telemetry.js';
import type { OperationSpans } from './tracing/operation-spans.js';
import { traceCall } from './tracing/trace-call.js';
import type { TraceCarrier } from './tracing/tracing.js';

/** One client's wish to run one operation, on any transport. */
export interface Call {
  readonly id: string;
  readonly keyspace: string;
  readonly caller: Caller;
  /** The request came by GET, which a link or an image on any page can cause. */
  readonly mustNotWrite?: boolean;
  /** Set once the operation starts, so that the transport can abort it. */
  operation?: Operation;
  /** Where the client may have named a trace to continue. */
  readonly carrier?: TraceCarrier;
  trace?: OperationSpans;
}

/** The reason for aborting an operation whose outcome nobody will read. One object, as every operation ends with it. */
export const ABANDONED = new GatewayError('The operation was abandoned.', { code: 'UNAVAILABLE' });

const mutationByGet = (): Refusal =>
  new Refusal(405, 'A mutation must be sent by POST.', { code: 'BAD_REQUEST' }, { allow: 'POST' });

/** Every operation passes through here, whatever carried it: limits, validation, execution, errors, cost, metrics. */
export class Pipeline {
  readonly #documents = new WeakMap<Endpoint, Documents>();
  readonly #running = new Chain<Operation>();
  readonly #drainListeners = new Set<() => void>();
  #draining = false;

  constructor(
    private readonly api: Api,
    private readonly limits: Limits,
    private readonly telemetry: Telemetry,
  ) {}

  get draining(): boolean {
    return this.#draining;
  }

  /** A request that is not valid gets its reply at once. Throws only a `Refusal`, and never rejects. */
  run(call: Call, params: Params): Reply | Promise<Reply> | ReplyStream {
    const { tracing } = this.telemetry;
    return tracing ? traceCall(tracing, call, () => this.#run(call, params)) : this.#run(call, params);
  }

  #run(call: Call, params: Params): Reply | Promise<Reply> | ReplyStream {
    if (this.#draining) throw shuttingDown();
    const started = performance.now();
    try {
      const endpoint = this.api.endpoint(call.keyspace, call.caller.role);
      checkVariableDepth(params.variables, this.limits);
      const prepared = this.#documentsOf(endpoint).prepare(params);
      if (call.mustNotWrite && prepared.type === 'mutation') throw mutationByGet();
      const variables = prepared.coerce(params.variables);
      const context = endpoint.begin(call.caller);
      call.operation = context.operation;
      call.trace?.begin(prepared, context.operation);
      if (call.caller.role !== undefined) call.operation.callerKey = call.caller.id;
      return prepared.type === 'subscription'
        ? this.#subscribe(call, prepared, context, variables)
        : this.#execute(call, prepared, context, variables, started);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      return this.refuse(error, call.id);
    }
  }

  /** The reply to a request that could not run. */
  refuse(error: unknown, requestId: string): Reply {
    const errors = error instanceof InvalidRequest ? error.errors : this.#format([error], requestId);
    this.telemetry.errors(errors, requestId);
    return { errors };
  }

  /** Takes no more operations, and tells streams and sockets to end. */
  drain(): void {
    this.#draining = true;
    for (const listener of this.#drainListeners) listener();
  }

  /** For what would not end by itself. Returns the function that stops listening. */
  onDrain(listener: () => void): () => void {
    this.#drainListeners.add(listener);
    return () => this.#drainListeners.delete(listener);
  }

  abortAll(): void {
    const reason = new GatewayError('The gateway shut down before the operation finished.', { code: 'UNAVAILABLE' });
    for (const operation of this.#running.toArray()) operation.abort(reason);
  }

  #documentsOf(endpoint: Endpoint): Documents {
    let documents = this.#documents.get(endpoint);
    if (!documents) {
      documents = new Documents(endpoint.schema, this.limits);
      this.#documents.set(endpoint, documents);
    }
    return documents;
  }

  #execute(call: Call, prepared: PreparedOperation, context: OperationContext, variables: Variables, started: number) {
    const { operation } = context;
    let running: Link<Operation> | undefined;
    const finish = (result: ExecutionResult): Reply => {
      if (running) this.#running.remove(running);
      // When a field fails, its siblings may still be scanning.
      operation.abort(ABANDONED);
      this.telemetry.finished(call, prepared, operation, performance.now() - started);
      const extensions = { cost: operation.cost };
      if (!result.errors) return { data: result.data, extensions };
      return { ...this.#reply(result, call.id), extensions };
    };
    const result = prepared.execute(context, variables);
    if (!(result instanceof Promise)) return finish(result);
    running = this.#running.add(operation);
    return result.then(finish, (error) => finish({ data: null, errors: [error] }));
  }

  #subscribe(call: Call, prepared: PreparedOperation, context: OperationContext, variables: Variables): ReplyStream {
    const { operation } = context;
    this.telemetry.metrics.subscribed();
    return replyStream(operation, prepared.subscribe(context, variables), {
      reply: (result) => this.#reply(result, call.id),
      failure: (error) => (error === ABANDONED ? undefined : this.refuse(error, call.id)),
      end: () => {
        this.telemetry.metrics.unsubscribed();
        operation.abort(ABANDONED);
      },
    });
  }

  #reply({ data, errors: raw }: ExecutionResult, requestId: string): Reply {
    if (!raw) return { data };
    const errors = this.#format(raw, requestId);
    this.telemetry.errors(
      errors.filter(({ message }) => message !== ABANDONED.message),
      requestId,
    );
    return data === undefined ? { errors } : { errors, data };
  }

  #format(errors: readonly unknown[], requestId: string) {
    // One fault in a field of every row is logged once.
    let reported = false;
    const report = (cause: unknown): void => {
      if (!reported) this.telemetry.fault(cause, { requestId });
      reported = true;
    };
    return errors.map((error) => formatError(error, requestId, report));
  }
}
