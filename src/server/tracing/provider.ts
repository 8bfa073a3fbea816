// The tracer: the application's, or one that the standard variables configure. The SDK reads those of sampling,
// batching, limits and the exporter's address by itself. Ours is not registered, so an application's stays its own.
import {
  type Context,
  context,
  defaultTextMapGetter,
  propagation,
  ROOT_CONTEXT,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import {
  ExportResultCode,
  getStringFromEnv,
  getStringListFromEnv,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  ConsoleSpanExporter,
  type SpanExporter,
} from '@opentelemetry/sdk-trace-base';
import type { Observer } from '../../base/events.js';

const NAME = 'cqlgate';

export interface ProvidedTracer {
  readonly tracer: Tracer;
  parentOf(carrier: object): Context;
  close(): Promise<void>;
}

/** A span that the application's own instrumentation has made for the request is nearer than the client's. */
export const hostTracer = (): ProvidedTracer => ({
  tracer: trace.getTracer(NAME),
  parentOf: (carrier) => (trace.getActiveSpan() ? context.active() : propagation.extract(ROOT_CONTEXT, carrier)),
  close: async () => {},
});

const OTLP: Readonly<Record<string, () => Promise<{ OTLPTraceExporter: new () => SpanExporter }>>> = {
  'http/protobuf': () => import('@opentelemetry/exporter-trace-otlp-proto'),
  'http/json': () => import('@opentelemetry/exporter-trace-otlp-http'),
  grpc: () => import('@opentelemetry/exporter-trace-otlp-grpc'),
};

/** Other programs read these variables too, so a value that is not known here stops no start. */
async function exporterNamed(name: string, warn: (message: string) => void): Promise<SpanExporter | undefined> {
  if (name === 'console') return new ConsoleSpanExporter();
  if (name === 'none') return undefined;
  if (name !== 'otlp')
    return void warn(`OTEL_TRACES_EXPORTER names "${name}", which is ignored: use otlp, console or none.`);
  const protocol =
    getStringFromEnv('OTEL_EXPORTER_OTLP_TRACES_PROTOCOL') ??
    getStringFromEnv('OTEL_EXPORTER_OTLP_PROTOCOL') ??
    'http/protobuf';
  const load = Object.hasOwn(OTLP, protocol) ? OTLP[protocol] : undefined;
  if (!load) return void warn(`No spans are sent, since the OTLP protocol is none of ${Object.keys(OTLP).join(', ')}.`);
  return new (await load()).OTLPTraceExporter();
}

/** Warns once in each run of failed exports, of which the SDK says nothing. An error's text may hold the headers. */
function reportingFailures(exporter: SpanExporter, warn: (message: string) => void): SpanExporter {
  let failing = false;
  return {
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        const failed = result.code === ExportResultCode.FAILED;
        const { code = 'no answer' } = (result.error ?? {}) as { code?: string | number };
        if (failed && !failing) warn(`Spans could not be exported (${code}). Check OTEL_EXPORTER_OTLP_ENDPOINT.`);
        failing = failed;
        done(result);
      }),
    shutdown: () => exporter.shutdown(),
  };
}

export async function ownTracer(observer: Observer): Promise<ProvidedTracer | undefined> {
  const warn = (message: string): void => observer({ kind: 'warning', message });
  const names = new Set((getStringListFromEnv('OTEL_TRACES_EXPORTER') ?? ['otlp']).map((name) => name.toLowerCase()));
  const exporters = await Promise.all([...names].map((name) => exporterNamed(name, warn)));
  const spanProcessors = exporters.flatMap((exporter) =>
    exporter ? [new BatchSpanProcessor(reportingFailures(exporter, warn))] : [],
  );
  if (spanProcessors.length === 0) return undefined;
  const resource = defaultResource()
    .merge(resourceFromAttributes({ 'service.name': NAME }))
    .merge(detectResources({ detectors: [envDetector] }));
  const provider = new BasicTracerProvider({ resource, spanProcessors });
  const continues = getStringListFromEnv('OTEL_PROPAGATORS')?.includes('tracecontext') ?? true;
  const propagator = new W3CTraceContextPropagator();
  return {
    tracer: provider.getTracer(NAME),
    parentOf: (carrier) => (continues ? propagator.extract(ROOT_CONTEXT, carrier, defaultTextMapGetter) : ROOT_CONTEXT),
    // A collector that is away has been warned of.
    close: () => provider.shutdown().catch(() => {}),
  };
}
