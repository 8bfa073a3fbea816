import type { ExecutionResult } from 'graphql';
import { Chain, type Link } from '../base/chain.js';
import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { type ResultLimits, ResultMeter } from '../base/result-meter.js';
import type { Api, Endpoint, OperationContext } from '../graphql/api.js';
import { ABANDONED, type Call } from './call.js';
import { formatError, InvalidRequest } from './format-error.js';
import { checkVariableDepth } from './limits/json.js';
import type { Limits } from './limits/limits.js';
import { Documents } from './operations/documents.js';
import type { PreparedOperation } from './operations/prepared-operation.js';
import { replyStream } from './operations/reply-stream.js';
import { checkSafeguards } from './operations/strict-variables.js';
import type { Variables } from './operations/variables.js';
import type { Params } from './params.js';
import type { Persisted } from './persisted/persisted.js';
import { Refusal, type Reply, type ReplyStream, shuttingDown } from './reply.js';
import { countResults } from './results/count-results.js';
import { seal } from './results/seal.js';
import type { Telemetry } from './telemetry/telemetry.js';
import { traceCall } from './tracing/trace-call.js';

export interface PipelineOptions {
  readonly limits: Limits;
  readonly results: ResultLimits;
  readonly persisted: Persisted;
  readonly strictVariables: boolean;
}

const mutationByGet = (): Refusal =>
  new Refusal(405, 'A mutation must be sent by POST.', { code: 'BAD_REQUEST' }, { allow: 'POST' });

/** Every operation passes through here, whatever carried it: limits, validation, execution, errors, cost, metrics. */
export class Pipeline {
  readonly #documents = new WeakMap<Endpoint, Documents>();
  readonly #running = new Chain<Operation>();
  readonly #drainListeners = new Set<() => void>();
  /** The subscribers of one live query get the same result, which is written once. */
  readonly #events = new WeakMap<ExecutionResult, Reply>();
  #draining = false;

  constructor(
    private readonly api: Api,
    private readonly options: PipelineOptions,
    private readonly telemetry: Telemetry,
  ) {}

  get draining(): boolean {
    return this.#draining;
  }

  /** Runs a call that has been through admission. One that is not valid gets its reply at once. Throws only a `Refusal`, and never rejects. */
  run(call: Call, params: Params): Reply | Promise<Reply> | ReplyStream {
    const { tracing } = this.telemetry;
    return tracing ? traceCall(tracing, call, () => this.#run(call, params)) : this.#run(call, params);
  }

  #run(call: Call, params: Params): Reply | Promise<Reply> | ReplyStream {
    if (this.#draining) throw shuttingDown();
    if (call.denial) return this.refuse(call.denial, call.id);
    const started = performance.now();
    try {
      const endpoint = this.api.endpoint(call.keyspace, call.caller.role);
      const prepared = this.#prepare(call, params, endpoint);
      const variables = prepared.coerce(params.variables);
      const writes = prepared.type === 'mutation';
      if (writes && this.options.strictVariables) checkSafeguards(prepared.rootFields(variables), variables);
      const context = endpoint.begin(call.caller);
      this.#bind(call, context.operation, writes);
      call.trace?.begin(prepared, context.operation);
      return prepared.type === 'subscription'
        ? this.#subscribe(call, prepared, context, variables)
        : this.#execute(call, prepared, context, variables, started);
    } catch (error) {
      call.pass?.leave();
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

  #prepare(call: Call, params: Params, endpoint: Endpoint): PreparedOperation {
    const { limits, persisted } = this.options;
    const query = persisted.textOf(params, call.standing);
    checkVariableDepth(params.variables, limits);
    const prepared = this.#documentsOf(endpoint).prepare({ query, operationName: params.operationName });
    persisted.register(params, call.standing);
    if (call.mustNotWrite && prepared.type === 'mutation') throw mutationByGet();
    return prepared;
  }

  /** A read whose result is refused stops there. A mutation goes on, and only the rows that it selects are refused. */
  #bind(call: Call, operation: Operation, writes: boolean): void {
    call.operation = operation;
    operation.callerKey = call.standing.key;
    operation.rate = call.pass;
    const stop = writes ? undefined : (error: Error) => operation.abort(error);
    operation.result = new ResultMeter(this.options.results, operation, stop);
  }

  #documentsOf(endpoint: Endpoint): Documents {
    let documents = this.#documents.get(endpoint);
    if (!documents) {
      countResults(endpoint.schema);
      documents = new Documents(endpoint.schema, this.options.limits);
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
      const meter = operation.result as ResultMeter;
      const reply = this.#seal(result, meter, prepared.type !== 'mutation', call.id, { cost: operation.shownCost });
      meter.close();
      // The operation's plans would keep its rows for as long as the reply is on its way.
      call.operation = call.trace = undefined;
      // A small reply is as good as sent, and the client may begin its next operation the moment that it has it.
      if (typeof reply.json === 'string') call.pass?.leave();
      return reply;
    };
    const result = prepared.execute(context, variables);
    if (!(result instanceof Promise)) return finish(result);
    running = this.#running.add(operation);
    return result.then(finish, (error) => finish({ data: null, errors: [error] }));
  }

  #subscribe(call: Call, prepared: PreparedOperation, context: OperationContext, variables: Variables): ReplyStream {
    const { operation } = context;
    const meter = operation.result as ResultMeter;
    this.telemetry.metrics.subscribed();
    return replyStream(operation, prepared.subscribe(context, variables), {
      reply: (result) => this.#event(result, meter, call),
      failure: (error) => (error === ABANDONED ? undefined : this.refuse(error, call.id)),
      end: () => {
        this.telemetry.metrics.unsubscribed();
        operation.abort(ABANDONED);
        meter.close();
        call.pass?.leave();
      },
    });
  }

  #event(result: ExecutionResult, meter: ResultMeter, call: Call): Reply {
    const reply = this.#events.get(result) ?? this.#seal(result, meter, true, call.id, undefined);
    if (!reply.errors) this.#events.set(result, reply);
    // The subscriber has missed a result, and would not know when it is up to date again.
    else if (!result.errors) call.operation?.abort(ABANDONED);
    meter.reset();
    return reply;
  }

  #seal(result: ExecutionResult, meter: ResultMeter, refusable: boolean, id: string, extensions: Reply['extensions']) {
    let failure: unknown = refusable ? meter.failure : undefined;
    try {
      if (!failure) return seal(this.#reply(result, id, extensions), meter, refusable);
    } catch (error) {
      failure = error;
    }
    const reply = { ...this.refuse(failure, id), data: null, extensions };
    return { ...reply, json: JSON.stringify(reply) };
  }

  #reply({ data, errors: raw }: ExecutionResult, requestId: string, extensions: Reply['extensions']): Reply {
    if (!raw) return { data, extensions };
    const errors = this.#format([...new Set(raw)], requestId);
    this.telemetry.errors(
      errors.filter(({ message }) => message !== ABANDONED.message),
      requestId,
    );
    return { errors, data, extensions };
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
