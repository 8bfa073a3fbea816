import type { Observer } from '../../base/events.js';
import type { OperationSpans } from './operation-spans.js';

/** The headers, or the like on a socket, in which a client may name its own span. */
export type TraceCarrier = Readonly<Record<string, unknown>>;

export interface Tracing {
  start(call: { readonly id: string; readonly keyspace: string; readonly carrier?: TraceCarrier }): OperationSpans;
  /** Sends the spans that are still held. */
  close(): Promise<void>;
}

/** Where OpenTelemetry's API keeps what an application has registered, so that asking loads nothing. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

const isGiven = (name: string): boolean => Boolean(process.env[name]?.trim());

/** Undefined, with nothing loaded, unless the `OTEL_*` variables name an exporter or the process has an SDK already. */
export async function openTracing(observer: Observer): Promise<Tracing | undefined> {
  if (process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return undefined;
  const hasSdk = (globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace !== undefined;
  const wanted = ['OTEL_TRACES_EXPORTER', 'OTEL_EXPORTER_OTLP_ENDPOINT', 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'].some(
    isGiven,
  );
  if (!hasSdk && !wanted) return undefined;
  const { hostTracer, ownTracer } = await import('./provider.js');
  const provided = hasSdk ? hostTracer() : await ownTracer(observer);
  if (!provided) return undefined;
  const spans = await import('./operation-spans.js');
  return {
    start: ({ id, keyspace, carrier = {} }) =>
      new spans.OperationSpans(provided.tracer, provided.parentOf(carrier), id, keyspace),
    close: provided.close,
  };
}
