import { expect, it } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { workerShare } from '../../src/workers/budgets.js';
import { useKeyspace } from '../support/cassandra.js';
import { runCli, startServing } from '../support/process.js';
import { delay } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { eventually, holdBack, metric, post } from './clients.js';

const ks = useKeyspace('workers', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY)',
  'INSERT INTO $ks.items (id) VALUES (1)',
]);
const proxy = useProxy();
const serveArgs = (keyspace: string) => [
  'serve',
  '--contact-points',
  proxy.address,
  '--keyspace',
  keyspace,
  '--workers',
  '2',
];

it('shares a port, a budget and its metrics, replaces a dead worker, and drains', async () => {
  const server = await startServing([...serveArgs(ks.name), '--concurrent-reads', '4']);
  const pids = () =>
    [...server.output().matchAll(/"worker":(\d+),"msg":"A worker started"/g)].map(([, pid]) => Number(pid));
  const read = async () =>
    (await post(`${server.origin}/graphql`, { query: '{ itemsByKey(id: 1) { id } }' })).body.data;
  const queries = () => metric(server.origin, 'cqlgate_operations_total{type="query"}');

  const slow = proxy.on('read', delay(50));
  expect(await Promise.all(Array.from({ length: 24 }, read))).toEqual(Array(24).fill({ itemsByKey: { id: 1 } }));
  slow.remove();
  expect(proxy.peak.read).toBeLessThanOrEqual(4);
  expect([await queries(), await queries(), await metric(server.origin, 'cqlgate_workers')]).toEqual([24, 24, 2]);

  process.kill(pids()[0]!, 'SIGKILL');
  await eventually(() => expect(pids()).toHaveLength(3));
  expect([await queries(), await metric(server.origin, 'cqlgate_workers')]).toEqual([24, 2]);

  const held = holdBack(proxy);
  const inFlight = Promise.all([read(), read()]);
  await held.reached(2);
  server.child.kill('SIGTERM');
  await eventually(async () =>
    expect((await post(`${server.origin}/graphql`, { query: '{ __typename }' })).status).toBe(503),
  );
  held.release();
  expect(await inFlight).toEqual(Array(2).fill({ itemsByKey: { id: 1 } }));
  const { code, stdout } = await server.exited;
  expect([code, stdout]).toEqual([0, `Serving ${ks.name} at ${server.origin}/graphql\n`]);
  for (const pid of pids()) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
});

it('reports a failure to start once', async () => {
  const { code, stderr } = await runCli([...serveArgs('no_such_keyspace'), '--port', '0']);
  expect(code).toBe(1);
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringContaining('no_such_keyspace')]);
});

it('divides the slots of every cluster so that the shares never add up to more', () => {
  const budgets = { concurrentReads: 10 };
  const shares = { concurrentReads: 2, concurrentWrites: 25 };
  const settings = {
    keyspace: 'k',
    workers: 4,
    ...budgets,
    clusters: { far: { contactPoints: 'localhost', ...budgets } },
  };
  expect(workerShare(resolveSettings(settings))).toMatchObject({ ...shares, clusters: { far: shares } });
  expect(() => workerShare(resolveSettings({ ...settings, concurrentWrites: 3 }))).toThrow('too few for 4 workers');
});
