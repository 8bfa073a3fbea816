import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { trace } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createClient } from 'graphql-ws';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { useKeyspace } from '../support/cassandra.js';
import { clientFor, startGateway } from '../support/gateway.js';
import { overloaded } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('tracing', ['CREATE TABLE $ks.notes (k int PRIMARY KEY, body text)']);
const proxy = useProxy();

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const PARENT = '00f067aa0ba902b7';
const traceparent = (flags = '01') => `00-${TRACE}-${PARENT}-${flags}`;

/** What an OTLP collector would be sent. */
const received: { type: string | undefined; body: Buffer }[] = [];
const collector = createServer(async (request, response) => {
  received.push({ type: request.headers['content-type'], body: await buffer(request) });
  response.end();
});
const addressOf = (server: { address(): unknown }) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

beforeAll(() => once(collector.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void collector.close().closeAllConnections());
afterEach(() => void vi.unstubAllEnvs());

const plain = (attributes: any[]) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Runs `work` against a gateway that traces, and gives the spans that it has sent by the time that it is closed. */
async function spansOf(work: (url: string) => Promise<unknown>, env: object = {}, settings: object = {}) {
  const defaults = { OTEL_EXPORTER_OTLP_ENDPOINT: addressOf(collector), OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' };
  for (const [name, value] of Object.entries({ ...defaults, ...env })) vi.stubEnv(name, value);
  received.length = 0;
  const gateway = await startGateway({ keyspace: keyspace.name, contactPoints: [proxy.address], ...settings });
  await work(`${gateway.origin}/graphql`).finally(() => gateway.close());
  return received
    .filter(({ type }) => type === 'application/json')
    .flatMap(({ body }) => JSON.parse(body.toString()).resourceSpans)
    .flatMap(({ resource, scopeSpans }) =>
      scopeSpans[0].spans.map((span: any) => ({ ...span, ...plain(resource.attributes), ...plain(span.attributes) })),
    );
}

const LOOK_UP = 'query One { notesByKey(k: 1) { body } }';
const lookUp = (headers?: Record<string, string>) => (url: string) => clientFor(url, headers).data(LOOK_UP);

describe('tracing', () => {
  it("continues the caller's trace with a span for the operation, its plan and its statement", async () => {
    const [statement, plan, operation, ...others] = await spansOf(lookUp({ traceparent: traceparent() }), {
      OTEL_SERVICE_NAME: 'shop',
    });
    expect(others).toEqual([]);
    expect(operation).toMatchObject({
      name: 'query One',
      traceId: TRACE,
      parentSpanId: PARENT,
      'service.name': 'shop',
    });
    expect(plan).toMatchObject({ name: 'plan look-up notes', parentSpanId: operation.spanId });
    expect(statement).toMatchObject({
      name: 'SELECT notes',
      parentSpanId: plan.spanId,
      'db.system.name': 'cassandra',
      'db.namespace': keyspace.name,
      'db.collection.name': 'notes',
      'db.operation.name': 'SELECT',
      'db.query.text': expect.stringMatching(/^SELECT .* WHERE "k" = \?/),
      'cassandra.consistency.level': 'local_quorum',
      'server.address': '127.0.0.1',
    });
  });

  it('files each statement under its own plan when plans run side by side', async () => {
    const query = '{ notesByKey(k: 1) { k } a: notes { totalCount } b: notes(filter: {k: {eq: 2}}) { nodes { k } } }';
    const spans = await spansOf((url) => clientFor(url).data(query));
    const planOf = (span: any) => spans.find(({ spanId }) => spanId === span.parentSpanId).name;
    const statements = spans.filter((span) => span['db.query.text']);
    const scans = statements.filter((span) => span['db.query.text'].includes('token('));
    expect(new Set(scans.map(planOf))).toEqual(new Set(['plan aggregate notes']));
    expect(
      statements
        .filter((span) => !scans.includes(span))
        .map(planOf)
        .sort(),
    ).toEqual(['plan look-up notes', 'plan read notes']);
  });

  it('shows retries and waits', async () => {
    const [statement] = await spansOf((url) => {
      proxy.on(/"notes"/, overloaded(40), { times: 2 });
      return lookUp()(url);
    });
    expect(statement['cqlgate.retries']).toBe(2);
    expect(statement['cqlgate.wait_ms']).toBeGreaterThanOrEqual(80);
    const failures = statement.events.filter(({ name }: any) => name === 'attempt failed');
    expect(failures.map(({ attributes }: any) => plain(attributes))).toEqual(
      Array(2).fill({ 'error.type': 'THROTTLED', 'db.response.status_code': '4097' }),
    );
  });

  it('records no value, from a document, a variable, a row or an error', async () => {
    const spans = await spansOf(async (url) => {
      const client = clientFor(url, { 'x-api-key': 'hunter0' });
      await client.data(
        'mutation ($b: String) { upsertNotes(rows: [{k: 7, body: "hunter1"}, {k: 8, body: $b}]) { __typename } }',
        { b: 'hunter2' },
      );
      await client.data('{ notes(filter: {body: {eq: "hunter1"}}) { nodes { body } } }');
      await client.data('mutation { deleteNotes(filter: {body: {eq: "hunter2"}}) { __typename } }');
      await client.error('{ notesByKey(k: "hunter3") { k } }');
      await client.error('{ notes(after: "hunter4") { nodes { k } } }');
    });
    expect(spans.flatMap((span) => (span.kind === 2 ? [span['error.type']] : []))).toEqual([
      ...Array(3).fill(undefined),
      'BAD_USER_INPUT',
      'BAD_CURSOR',
    ]);
    expect(JSON.stringify(spans)).not.toContain('hunter');
  });

  it('counts the statements of a long scan instead of making a span of each', async () => {
    const spans = await spansOf((url) => clientFor(url).data('{ notes { totalCount } }'), {}, { scanSplits: 300 });
    expect(spans).toHaveLength(18);
    expect(spans.at(-1)).toMatchObject({ 'cqlgate.statements': 300, 'cqlgate.spans_left_out': 284 });
  });

  it("continues a trace that a socket's message names", async () => {
    const spans = await spansOf(async (url) => {
      const client = createClient({ url: url.replace('http', 'ws'), webSocketImpl: WebSocket });
      for await (const _ of client.iterate({ query: LOOK_UP, extensions: { traceparent: traceparent() } }));
      await client.dispose();
    });
    expect(spans.map(({ traceId }) => traceId)).toEqual(Array(3).fill(TRACE));
  });

  it.each([
    ['the caller did not sample the trace', { traceparent: traceparent('00') }, {}],
    ['the sampler says no', {}, { OTEL_TRACES_SAMPLER: 'always_off' }],
    ['the SDK is disabled', {}, { OTEL_SDK_DISABLED: 'true' }],
    ['the exporter is none', {}, { OTEL_TRACES_EXPORTER: 'none' }],
  ])('sends nothing when %s', async (_, headers, env) => {
    expect(await spansOf(lookUp(headers), env)).toEqual([]);
  });

  it('sends Protocol Buffers by default, and speaks gRPC', async () => {
    await spansOf(lookUp(), { OTEL_EXPORTER_OTLP_PROTOCOL: undefined });
    expect([received[0]!.type, received[0]!.body.includes('query One')]).toEqual(['application/x-protobuf', true]);

    const calls: [string, boolean][] = [];
    const grpc = createHttp2Server(async (request, response) => {
      calls.push([request.url, (await buffer(request)).includes('query One')]);
      response.setHeader('content-type', 'application/grpc');
      response.addTrailers({ 'grpc-status': '0' });
      response.end(Buffer.alloc(5));
    });
    await once(grpc.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void grpc.close());
    await spansOf(lookUp(), { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_EXPORTER_OTLP_ENDPOINT: addressOf(grpc) });
    expect(calls).toEqual([['/opentelemetry.proto.collector.trace.v1.TraceService/Export', true]]);
  });

  it("uses the application's SDK if there is one", async () => {
    const exporter = new InMemorySpanExporter();
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
    onTestFinished(() => trace.disable());
    expect(await spansOf(lookUp())).toEqual([]);
    expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual([
      'SELECT notes',
      'plan look-up notes',
      'query One',
    ]);
  });
});
