import { type Attributes, type Context, type Span, SpanKind, SpanStatusCode, type Tracer } from '@opentelemetry/api';
import { GatewayError } from '../../base/errors.js';
import type { StatementFacts, StatementTrace } from '../../base/trace.js';

const MAX_TEXT_LENGTH = 2048;
/** A shorter wait is the ordinary way through admission, and gets no event. */
const NOTABLE_WAIT_MS = 1;

/** The gateway quotes every name that it writes, and a table stands with its keyspace. */
const TABLE = /"((?:[^"]|"")+)"\."((?:[^"]|"")+)"/;

export const markFailed = (span: Span, code: string): Span =>
  span.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR });

export const endWithError = (span: Span, error: unknown): void =>
  markFailed(span, error instanceof GatewayError ? error.code : 'INTERNAL_SERVER_ERROR').end();

/** By OpenTelemetry's semantic conventions for Cassandra clients. */
function attributesOf({ texts, consistency, pageSize, idempotent }: StatementFacts): Attributes {
  const [first = ''] = texts;
  const verbs = new Set(texts.map((text) => /^\w+/.exec(text)?.[0]));
  const verb = verbs.size === 1 ? [...verbs][0] : undefined;
  const name = texts.length > 1 ? ['BATCH', verb].join(' ').trim() : verb;
  const [, keyspace, table] = TABLE.exec(first) ?? [];
  return {
    'db.system.name': 'cassandra',
    'db.namespace': keyspace,
    'db.collection.name': table,
    'db.operation.name': name,
    'db.operation.batch.size': texts.length > 1 ? texts.length : undefined,
    'db.query.summary': name && [name, table].join(' ').trim(),
    'db.query.text': [...new Set(texts)].join('; ').slice(0, MAX_TEXT_LENGTH) || undefined,
    'cassandra.consistency.level': consistency?.toLowerCase(),
    'cassandra.page.size': pageSize,
    'cassandra.query.idempotent': idempotent,
  };
}

/** One statement, from its wish to be sent to its last attempt. Each wait and each failed attempt is an event. */
export class StatementSpan implements StatementTrace {
  readonly #span: Span;
  #waitingSince = performance.now();
  #waitedMs = 0;
  #attempts = 0;
  #status: string | undefined;

  constructor(tracer: Tracer, parent: Context, facts: StatementFacts) {
    const attributes = attributesOf(facts);
    const name = String(attributes['db.query.summary'] ?? 'cassandra');
    this.#span = tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes }, parent);
  }

  admitted(node: Parameters<StatementTrace['admitted']>[0]): void {
    const waited = this.#stopWaiting();
    if (waited >= NOTABLE_WAIT_MS) this.#span.addEvent('wait', { 'cqlgate.wait_ms': waited });
    if (!node) return;
    this.#attempts++;
    this.#span.setAttributes({ 'server.address': node.address, 'server.port': node.port });
  }

  setBack(code: string, status: number | undefined): void {
    this.#waitingSince = performance.now();
    this.#status = status?.toString();
    this.#span.addEvent('attempt failed', { 'error.type': code, 'db.response.status_code': this.#status });
  }

  succeeded(rows: number, requestCharge: number | undefined): void {
    this.#totals({ 'db.response.returned_rows': rows, 'cqlgate.request_charge': requestCharge }).end();
  }

  failed(error: unknown): void {
    this.#stopWaiting();
    endWithError(this.#totals({ 'db.response.status_code': this.#status }), error);
  }

  #stopWaiting(): number {
    const waited = Math.max(0, performance.now() - this.#waitingSince);
    this.#waitingSince = Infinity;
    this.#waitedMs += waited;
    return waited;
  }

  #totals(more: Attributes): Span {
    const retries = Math.max(0, this.#attempts - 1);
    return this.#span.setAttributes({ ...more, 'cqlgate.retries': retries, 'cqlgate.wait_ms': this.#waitedMs });
  }
}
