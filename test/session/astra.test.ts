// Astra's way in, simulated: a metadata service and a proxy that routes by TLS server name, both demanding a certificate.
import { once } from 'node:events';
import { createServer as createHttpsServer } from 'node:https';
import { type AddressInfo, connect, type Server } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import AdmZip from 'adm-zip';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { useProxy } from '../support/use-proxy.js';
import { useCertificates } from './certificates.js';
import { failure, useSessions } from './support.js';

const login = { username: 'token', password: 'AstraCS:secret' };
const ks = useKeyspace('astra', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int)']);
const node = useProxy({ login });
const { text, write } = useCertificates();
const connectTo = useSessions(() => 'unused');

const servers: Server[] = [];
const names = new Set<unknown>();
let hostId = '';
let metadataPort = 0;
let proxyPort = 0;
let metadataStatus = 200;

async function listen(server: Server): Promise<number> {
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return (server.address() as AddressInfo).port;
}

const tls = () => ({ cert: text('node.pem'), key: text('node.key'), ca: text('ca.pem'), requestCert: true });

const startSniProxy = () =>
  listen(
    createTlsServer(tls(), (client) => {
      names.add(client.servername);
      if (client.servername !== hostId) return void client.destroy();
      const onward = connect(Number(node.address.split(':')[1]), '127.0.0.1');
      for (const [from, to] of [
        [client, onward],
        [onward, client],
      ] as const)
        from
          .on('error', () => {})
          .on('close', () => to.destroy())
          .pipe(to);
    }),
  );

beforeAll(async () => {
  hostId = String((await ks.cql('SELECT host_id FROM system.local'))[0].host_id);
  proxyPort = await startSniProxy();
  metadataPort = await listen(
    createHttpsServer(tls(), ({ url }, response) => {
      const info = {
        type: 'sni_proxy',
        local_dc: 'datacenter1',
        contact_points: [hostId],
        sni_proxy_address: `localhost:${proxyPort}`,
      };
      response
        .writeHead(url === '/metadata' ? metadataStatus : 404)
        .end(JSON.stringify({ version: 1, contact_info: info }));
    }),
  );
});
beforeEach(() => {
  metadataStatus = 200;
});
afterAll(() => {
  for (const server of servers) server.close();
});

function bundle(changes: Record<string, string | undefined> = {}, config: object = {}, folder = ''): string {
  const files = {
    'config.json': JSON.stringify({ host: 'localhost', port: metadataPort, keyStorePassword: 'hunter2', ...config }),
    'ca.crt': text('ca.pem'),
    cert: text('chain.pem'),
    key: text('client.key'),
    ...changes,
  };
  const zip = new AdmZip();
  for (const [name, content] of Object.entries(files)) if (content) zip.addFile(folder + name, Buffer.from(content));
  return write('secure-connect.zip', zip.toBuffer());
}

const open = (secureConnectBundle: string, settings: object = login) =>
  connectTo({ contactPoints: undefined, secureConnectBundle, connectWaitMs: 0, ...settings });

describe('a secure connect bundle', () => {
  it('leads to the nodes by their ids, and to the next proxy when the first has gone', async () => {
    const gateway = await startGateway({
      keyspace: ks.name,
      contactPoints: undefined,
      secureConnectBundle: bundle(),
      ...login,
    });
    try {
      await gateway.data('mutation { upsertT(rows: [{ k: 1, v: 2 }]) { written } }');
      servers[0]!.close();
      proxyPort = await startSniProxy();
      node.cut();
      const read = async () => (await gateway.request('{ t { nodes { v } } }')).data;
      await expect.poll(read, { timeout: 20_000 }).toEqual({ t: { nodes: [{ v: 2 }] } });
      expect([...names]).toEqual([hostId]);
    } finally {
      await gateway.close();
    }
  });

  it('is taken by a command', async () => {
    const script = write('script.cql', 'INSERT INTO t (k, v) VALUES (5, 6);');
    const env = { CQLGATE_USERNAME: login.username, CQLGATE_PASSWORD: login.password };
    const exit = await runCli(['apply', script, '--keyspace', ks.name, '--secure-connect-bundle', bundle()], { env });
    expect(exit.code, exit.stderr).toBe(0);
    expect(await ks.cql('SELECT v FROM $ks.t WHERE k = 5')).toMatchObject([{ v: 6 }]);
  });

  it('may hold the login, and may have been zipped again in a folder', async () => {
    expect((await open(bundle({}, login, 'secure-connect/'), {})).cluster.localDc).toBe('datacenter1');
  });

  it.each([
    ['a file that is no zip', () => open(write('page.zip', '<html>')), /is not a zip file.*as it was downloaded/],
    ['a missing key', () => open(bundle({ key: undefined })), /holds no key/],
    [
      'a damaged config',
      () => open(bundle({ 'config.json': '{"password": "hunter2' })),
      /does not give a host and a port/,
    ],
    ['a port that is none', () => open(bundle({}, { port: 99_999 })), /does not give a host and a port/],
    ['a wrong CA', () => open(bundle({ 'ca.crt': text('other.pem') })), /no trusted CA has signed.*new bundle/],
    [
      "a host that is not the certificate's",
      () => open(bundle({}, { host: '127.0.0.1' })),
      /not for the host name.*new bundle/,
    ],
    ['no token', () => open(bundle(), {}), /asks for a user name.*application token/],
    [
      'a wrong token',
      () => open(bundle(), { ...login, password: 'hunter2' }),
      /rejected the password.*application token/,
    ],
    [
      'a refused certificate',
      () => open(bundle({ cert: text('stranger.pem'), key: text('stranger.key') })),
      /new bundle/,
    ],
    [
      'contact points beside it',
      async () => open(bundle(), { contactPoints: 'localhost' }),
      /cannot be given together/,
    ],
  ])('explains %s', async (_, attempt, explanation) => {
    const error = await failure(attempt());
    const line = `${error.message} ${error.extensions.hint}`;
    expect(line).toMatch(explanation);
    expect(line).not.toMatch(/\n|hunter2|--contact-points|--tls|9042/);
  });

  it('tells of a database that may be asleep', async () => {
    metadataStatus = 503;
    expect((await failure(open(bundle()))).extensions).toEqual({
      code: 'UNAVAILABLE',
      hint: expect.stringContaining('hibernated'),
    });
  });
});
