import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import express from 'express';
import Fastify from 'fastify';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as library from '../../src/index.js';
import { useKeyspace } from '../support/cassandra.js';
import { useProxy } from '../support/use-proxy.js';
import { codeOf, eventsIn, eventually, get, post, socketClient, TRANSPORTS } from './clients.js';

const { createGateway, defineConfig } = library;
const ks = useKeyspace('library', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY)',
  'INSERT INTO $ks.items (id) VALUES (1)',
]);
const proxy = useProxy();
const settings = () =>
  defineConfig({
    contactPoints: proxy.address,
    keyspace: ks.name,
    jobsKeyspace: `${ks.name}_jobs`,
    logLevel: 'silent',
  });
const query = '{ itemsByKey(id: 1) { id } }';

const inExpress = (mount: (app: any, gateway: library.Gateway) => void) => (gateway: library.Gateway) => {
  const app = express();
  mount(app, gateway);
  return createServer(app.get('/own', (_: any, response: any) => response.send('own')));
};

const MOUNTS: [string, string, (gateway: library.Gateway) => Server | Promise<Server>][] = [
  [
    'node:http',
    '',
    (gateway) => createServer((request, response) => gateway(request, response, () => response.end('own'))),
  ],
  ['Express', '/api', inExpress((app, gateway) => app.use(gateway))],
  [
    'Express under a path, after express.json()',
    '/api',
    inExpress((app, gateway) => app.use(express.json()).use('/api', gateway)),
  ],
  [
    'Fastify',
    '/api',
    async (gateway) => {
      const app = Fastify();
      app.addHook('onRequest', (request, reply, done) => gateway(request.raw, reply.raw, done));
      app.addHook('preClose', gateway.close);
      await app.get('/own', () => 'own').ready();
      onTestFinished(() => app.close());
      return app.server;
    },
  ],
];

async function listen(server: Server, gateway: library.Gateway): Promise<string> {
  onTestFinished(async () => {
    await gateway.close();
    server.close();
  });
  await once(server.on('upgrade', gateway.upgrade).listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as any).port}`;
}

it.each(MOUNTS)('mounts in %s, and closes cleanly', async (_, basePath, mount) => {
  const gateway = await createGateway(settings(), { basePath });
  const server = await mount(gateway);
  const origin = await listen(server, gateway);
  const url = `${origin}${basePath}/graphql`;

  for (const transport of Object.values(TRANSPORTS)) {
    expect((await transport(url, { query })).data).toEqual({ itemsByKey: { id: 1 } });
  }
  expect((await get(`${url}/${ks.name}?query=${encodeURIComponent(query)}`)).body.data).toEqual({
    itemsByKey: { id: 1 },
  });
  const subscription = { query: 'subscription { copyProgress(id: "00000000-0000-1000-8000-000000000000") { id } }' };
  expect(eventsIn((await post(url, subscription, { accept: 'text/event-stream' })).text).map(codeOf)).toEqual([
    'NOT_FOUND',
  ]);
  expect((await get(`${origin}${basePath}/ready`)).status).toBe(200);
  expect((await get(`${origin}/own`)).text).toBe('own');

  const socket = socketClient(url);
  await socket.request({ query });
  await gateway.close();
  expect((await socket.closed).code).toBe(1001);
  expect((await post(url, { query })).status).toBe(503);
  await eventually(() => expect(proxy.connections).toBe(0));
});

describe('createGateway', () => {
  it.each([
    [false, 403],
    [true, 200],
  ])('with no auth and allowAnonymous %s answers a foreign Host with %i', async (allowAnonymous, status) => {
    const gateway = await createGateway({ ...settings(), allowAnonymous });
    const origin = await listen(createServer(gateway), gateway);
    expect((await post(`${origin}/graphql`, { query }, { host: 'data.example.com' })).status).toBe(status);
  });

  it('checks its settings as a configuration file is checked', async () => {
    await expect(createGateway({ ...settings(), maxDepht: 3 } as any)).rejects.toThrow(/maxDepht/);
    await expect(createGateway(settings(), { basePath: 'api' })).rejects.toThrow(/basePath/);
  });

  it('is one of two exports', () => {
    expect(Object.keys(library).sort()).toEqual(['createGateway', 'defineConfig']);
  });
});
