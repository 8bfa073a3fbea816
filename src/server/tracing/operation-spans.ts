import { AsyncLocalStorage } from 'node:async_hooks';
import { type Attributes, type Context, type Span, SpanKind, type Tracer, trace } from '@opentelemetry/api';
import { GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import type { PlanFacts, StatementFacts, StatementTrace, Trace } from '../../base/trace.js';
import { endWithError, markFailed, StatementSpan } from './statement-span.js';

/** A scan sends thousands of statements and a relation makes a plan for each row. Past these, they are only counted. */
const MAX_PLANS = 20;
const MAX_STATEMENTS = 60;
const MAX_STATEMENTS_OF_A_PLAN = 16;
const MAX_NAME_LENGTH = 128;

/** The span that statements are filed under. */
interface Scope {
  readonly of: OperationSpans;
  readonly context: Context;
  statements: number;
}

/** The plans of one operation run side by side, and only the chain of promises tells whose a statement is. */
const scopes = new AsyncLocalStorage<Scope>();

function explained({ explain }: PlanFacts): Attributes {
  try {
    const plan = explain?.();
    if (!plan) return {};
    return {
      'cqlgate.plan.access': plan.access,
      'cqlgate.plan.pushed_filters': [...plan.pushedFilters],
      'cqlgate.plan.gateway_filters': [...plan.gatewayFilters],
    };
  } catch (error) {
    // Running the plan meets the same refusal.
    if (error instanceof GatewayError) return {};
    throw error;
  }
}

/** The spans of one GraphQL operation. Documents and the messages of errors may quote values, so neither is recorded. */
export class OperationSpans implements Trace {
  readonly #span: Span;
  readonly #scope: Scope;
  #operation: Operation | undefined;
  #plans = 0;
  #statements = 0;
  #leftOut = 0;

  constructor(
    private readonly tracer: Tracer,
    parent: Context,
    requestId: string,
    keyspace: string,
  ) {
    const attributes = { 'db.namespace': keyspace, 'cqlgate.request.id': requestId };
    this.#span = tracer.startSpan('GraphQL Operation', { kind: SpanKind.SERVER, attributes }, parent);
    this.#scope = { of: this, context: trace.setSpan(parent, this.#span), statements: 0 };
  }

  /** The document was understood, and starts to run. */
  begin({ type, name }: { type: string; name: string | undefined }, operation: Operation): void {
    if (!this.#span.isRecording()) return;
    this.#operation = operation;
    operation.trace = this;
    const shortName = name?.slice(0, MAX_NAME_LENGTH);
    this.#span.updateName(shortName ? `${type} ${shortName}` : type);
    this.#span.setAttributes({ 'graphql.operation.type': type, 'graphql.operation.name': shortName });
  }

  async plan<T>(facts: PlanFacts, run: () => Promise<T>): Promise<T> {
    if (++this.#plans > MAX_PLANS) {
      this.#leftOut++;
      return scopes.run({ ...this.#scope, statements: MAX_STATEMENTS_OF_A_PLAN }, run);
    }
    const { action, table } = facts;
    const attributes = { 'db.namespace': table.keyspace, 'db.collection.name': table.name, ...explained(facts) };
    const span = this.tracer.startSpan(`plan ${action} ${table.name}`, { attributes }, this.#scope.context);
    const scope = { of: this, context: trace.setSpan(this.#scope.context, span), statements: 0 };
    try {
      const result = await scopes.run(scope, run);
      span.setAttribute('cqlgate.statements', scope.statements).end();
      return result;
    } catch (error) {
      endWithError(span.setAttribute('cqlgate.statements', scope.statements), error);
      throw error;
    }
  }

  statement(facts: () => StatementFacts): StatementTrace | undefined {
    const current = scopes.getStore();
    const scope = current?.of === this ? current : this.#scope;
    if (++scope.statements <= MAX_STATEMENTS_OF_A_PLAN && ++this.#statements <= MAX_STATEMENTS)
      return new StatementSpan(this.tracer, scope.context, facts());
    this.#leftOut++;
    return undefined;
  }

  end(errors: readonly { readonly extensions: { readonly code: string } }[] | undefined): void {
    const cost = this.#operation?.cost;
    this.#span.setAttributes({
      'cqlgate.statements': cost?.statements,
      'cqlgate.rows_read': cost?.rowsRead,
      'cqlgate.retries': cost?.retries,
      'cqlgate.request_charge': cost?.requestCharge,
      'cqlgate.spans_left_out': this.#leftOut || undefined,
    });
    if (errors?.[0]) markFailed(this.#span, errors[0].extensions.code);
    this.#span.end();
  }
}
