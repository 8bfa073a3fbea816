import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway } from '../support/gateway.js';
import { startCli, startServing } from '../support/process.js';
import { overloaded } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { codeOf, eventually, get, holdBack, metric, post, socketClient } from './clients.js';

const ks = useKeyspace('operations', [
  'CREATE TABLE $ks.items (id text PRIMARY KEY, name text)',
  `INSERT INTO $ks.items (id, name) VALUES ('private-key', 'private-name')`,
]);
const proxy = useProxy();
const query = 'query Find { items(filter: {id: {eq: "private-key"}, name: {ne: "private-other"}}) { nodes { name } } }';
const data = { items: { nodes: [{ name: 'private-name' }] } };
const serveArgs = (...more: string[]) => ['serve', '--contact-points', proxy.address, '--keyspace', ks.name, ...more];

async function open(settings: object = {}) {
  const gateway = await startGateway({ keyspace: ks.name, contactPoints: proxy.address, ...settings });
  onTestFinished(gateway.close);
  return gateway;
}

describe('/metrics', () => {
  it('counts operations, errors, statements and throttles', async () => {
    const gateway = await open();
    proxy.on('read', overloaded(1), { times: 1 });
    await gateway.data(query);
    await gateway.data('mutation { upsertItems(rows: [{id: "other"}]) { __typename } }');
    await gateway.error('{ nothing }');
    const { text, headers } = await get(`${gateway.origin}/metrics`);
    expect(headers['content-type']).toContain('version=0.0.4');
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'cqlgate_operations_total{type="query"} 1',
        'cqlgate_operation_duration_seconds_bucket{type="mutation",le="+Inf"} 1',
        'cqlgate_operation_duration_seconds_count{type="query"} 1',
        'cqlgate_errors_total{code="GRAPHQL_VALIDATION_FAILED"} 1',
        'cqlgate_statements_total{kind="write"} 1',
        'cqlgate_retries_total 1',
        'cqlgate_throttles_total 1',
      ]),
    );
    for (const line of text.trimEnd().split('\n'))
      expect(line).toMatch(/^(# (HELP|TYPE) \w+ .+|\w+(\{.+\})? [\d.e+-]+)$/);

    const manual = (page: string) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
    for (const [, name] of text.matchAll(/# TYPE (\w+)/g)) expect(manual('production.md')).toContain(`| \`${name}\` |`);
    for (const [, code] of text.matchAll(/code="(\w+)"/g)) expect(manual('errors.md')).toContain(`| \`${code}\` |`);
  });

  it('shows an outage, which travels under HTTP 200', async () => {
    const { origin } = await open();
    await proxy.goAway();
    onTestFinished(() => proxy.comeBack());
    await eventually(async () =>
      expect(await get(`${origin}/ready`)).toMatchObject({ status: 503, body: { status: 'unreachable' } }),
    );
    const { status, body } = await post(`${origin}/graphql`, { query });
    expect([status, codeOf(body)]).toEqual([200, 'UNAVAILABLE']);
    expect(await metric(origin, 'cqlgate_errors_total{code="UNAVAILABLE"}')).toBe(1);
    expect((await get(`${origin}/health`)).status).toBe(200);
  });
});

it('stops an operation that outlasts the time for draining', async () => {
  const gateway = await open({ shutdownTimeoutMs: 50 });
  const held = holdBack(proxy);
  const stuck = gateway.error(query);
  await held.reached();
  await gateway.close();
  expect(await stuck).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('shut down') });
});

describe('the process', () => {
  it('drains on SIGTERM, having logged a slow operation with its plan and no value', async () => {
    const server = await startServing(serveArgs('--slow-ms', '0', '--log-level', 'debug'));
    const url = `${server.origin}/graphql`;
    await post(url, { query: '{ itemsByKey(id: "private-bad", consistency: "private-level") { id } }' });
    const held = holdBack(proxy);
    const socket = socketClient(url);
    const inFlight = Promise.all([post(url, { query }, { 'x-request-id': 'mine' }), socket.request({ query })]);
    await held.reached(2);

    server.child.kill('SIGTERM');
    await eventually(async () =>
      expect(await get(`${server.origin}/ready`)).toMatchObject({ status: 503, body: { status: 'stopping' } }),
    );
    expect((await post(url, { query })).status).toBe(503);
    held.release();
    expect(await inFlight).toMatchObject([{ body: { data } }, { data }]);
    expect((await socket.closed).code).toBe(1001);

    const { code, stderr } = await server.exited;
    expect(code).toBe(0);
    const lines = stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.find(({ requestId }) => requestId === 'mine')).toMatchObject({
      level: 'warn',
      msg: 'Slow operation',
      name: 'Find',
      cost: { statements: 1 },
      plans: [expect.anything()],
    });
    expect(stderr).not.toContain('private-');
  });

  it('is alive but not ready while it waits for the database, and stops on SIGINT meanwhile', async () => {
    const free = await open();
    await free.close();
    await proxy.goAway();
    onTestFinished(() => proxy.comeBack());
    const server = startCli(serveArgs('--port', new URL(free.origin).port));
    await server.waitFor(/Waiting up to \d+ s for the database/);
    expect((await get(`${free.origin}/health`)).status).toBe(200);
    expect(await get(`${free.origin}/ready`)).toMatchObject({ status: 503, body: { status: 'starting' } });
    expect((await server.stop('SIGINT')).code).toBe(0);
  });
});
