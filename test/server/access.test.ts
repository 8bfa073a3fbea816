import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createAuthenticator } from '../../src/server/access/authenticate.js';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import {
  codeOf,
  EVERYTHING,
  get,
  inSeconds,
  post,
  SECRET,
  send,
  sign,
  socketClient,
  upgradeStatus,
} from './clients.js';

const ks = useKeyspace('access', ['CREATE TABLE $ks.payslips (id int PRIMARY KEY)']);
const query = '{ payslips { totalCount } }';
const WRITE = 'mutation { upsertPayslips(rows: [{id: 1}]) { __typename } }';
const roles = { admin: EVERYTHING };
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

describe('with auth', () => {
  const jwt = { secret: SECRET, issuer: 'https://issuer.example', audience: 'cqlgate', algorithms: ['HS256'] };
  const auth = {
    apiKeys: [
      { key: 'first-key', role: 'admin' },
      { key: 'second-key', role: 'admin' },
    ],
    jwt,
    roles,
  };
  const claims = { iss: jwt.issuer, aud: jwt.audience, sub: 'u1', role: 'admin', exp: inSeconds(3600) };
  const gateway = useGateway(() => ({ keyspace: ks.name, auth }));
  const url = () => `${gateway.origin}/graphql`;

  it.each<[string, () => string | Promise<string>]>([
    ['a key', () => 'second-key'],
    ['a token', () => sign(claims)],
    ['a token with a list of roles', () => sign({ ...claims, role: ['other', 'admin'] })],
    ['a token that lasts longer than a timer can wait', () => sign({ ...claims, exp: inSeconds(10 ** 9) })],
  ])('admits %s on every transport', async (_, credentials) => {
    const headers = bearer(await credentials());
    const data = { payslips: { totalCount: 0 } };
    expect((await post(url(), { query }, headers)).body.data).toEqual(data);
    expect((await get(`${url()}?query=${encodeURIComponent(query)}`, headers)).body.data).toEqual(data);
    expect((await post(url(), { query }, { ...headers, accept: 'text/event-stream' })).text).toContain(
      JSON.stringify(data),
    );
    expect((await socketClient(url(), headers).request({ query })).data).toEqual(data);
  });

  it.each<[string, number, () => string | undefined | Promise<string>]>([
    ['nothing', 401, () => undefined],
    ['an empty key', 401, () => ''],
    ['the start of a key', 401, () => 'first-ke'],
    ['another secret', 401, () => sign(claims, { secret: `${SECRET}!` })],
    ['another algorithm', 401, () => sign(claims, { alg: 'HS512' })],
    ['no signature', 401, () => new UnsecuredJWT(claims).encode()],
    ['another issuer', 401, () => sign({ ...claims, iss: 'https://other.example' })],
    ['another audience', 401, () => sign({ ...claims, aud: 'other' })],
    ['an expired token', 401, () => sign({ ...claims, exp: inSeconds(-2) })],
    ['a token that is not valid yet', 401, () => sign({ ...claims, nbf: inSeconds(600) })],
    ['an unknown role', 403, () => sign({ ...claims, role: 'constructor' })],
    ['no role', 403, () => sign({ ...claims, role: undefined })],
  ])('refuses %s on every transport', async (_, status, credentials) => {
    const token = await credentials();
    const headers = token === undefined ? {} : bearer(token);
    const code = status === 401 ? 'UNAUTHENTICATED' : 'FORBIDDEN';
    const answers = [
      await post(url(), { query }, headers),
      await post(url(), { query }, { ...headers, accept: 'text/event-stream' }),
      await get(`${url()}?query=${encodeURIComponent(query)}`, headers),
      await post(`${url()}/no_such_keyspace`, { query }, headers),
    ];
    for (const answer of answers) expect([answer.status, codeOf(answer.body)]).toEqual([status, code]);
    expect((await socketClient(url(), headers).request({ query })).closed).toMatchObject({
      code: 4403,
      reason: expect.stringContaining(code),
    });
  });

  it("loads GraphiQL for anybody, with the tables' names only for a caller", async () => {
    const page = await get(url(), { accept: 'text/html' });
    expect(page.status).toBe(200);
    expect(/payslips/i.test(page.text) || page.text.includes(ks.name)).toBe(false);
    expect((await get(url(), { accept: 'text/html', ...bearer('first-key') })).text.includes('payslips')).toBe(true);
  });

  it('takes any Host, and needs no credentials for probes', async () => {
    const headers = { host: 'data.example.com' };
    expect((await post(url(), { query }, { ...headers, ...bearer('first-key') })).status).toBe(200);
    for (const path of ['/health', '/ready', '/metrics'])
      expect((await get(gateway.origin + path, headers)).status).toBe(200);
  });

  it('gives a caller one id across tokens and gateways, and no two callers the same', async () => {
    const idOf = async (token: string) =>
      (await (await createAuthenticator(auth, () => {}))(`Bearer ${token}`)).caller.id;
    const callers = (exp: number) => [
      'first-key',
      'second-key',
      ...[{}, { sub: 'u2' }, { sub: undefined, team: 1 }, { sub: undefined, team: 2 }].map((own) =>
        sign({ ...claims, ...own, exp }),
      ),
    ];
    const ids = (exp: number) => Promise.all(callers(exp).map(async (token) => idOf(await token)));
    const first = await ids(inSeconds(100));
    expect(await ids(inSeconds(200))).toEqual(first);
    expect(new Set(first).size).toBe(6);
    expect(first.join()).not.toContain('first-key');
  });
});

describe('with a JWKS address', async () => {
  const [own, foreign] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
  const [older, rsa] = [await generateKeyPair('ES256'), await generateKeyPair('RS256')];
  const keys = await Promise.all(
    [older, own, rsa].map(async ({ publicKey }, index) => ({ ...(await exportJWK(publicKey)), kid: `k${index}` })),
  );
  let up = false;
  const provider = createServer((_, response) => response.writeHead(up ? 200 : 500).end(JSON.stringify({ keys })));
  beforeAll(async () => void (await once(provider.listen(0, '127.0.0.1'), 'listening')));
  afterAll(() => void provider.close());
  const gateway = useGateway(() => {
    const jwksUrl = `http://127.0.0.1:${(provider.address() as any).port}/keys`;
    return { keyspace: ks.name, auth: { jwt: { jwksUrl, roleClaim: 'realm.roles' }, roles } };
  });
  const claims = { realm: { roles: ['admin'] } };
  const signedBy = ({ privateKey }: any) =>
    new SignJWT(claims).setProtectedHeader({ alg: 'ES256', kid: 'k1' }).sign(privateKey);
  const statusFor = async (token: Promise<string>) =>
    (await post(`${gateway.origin}/graphql`, { query }, bearer(await token))).status;

  it('is unavailable while the keys are, and then admits only what they signed', async () => {
    expect(await statusFor(signedBy(own))).toBe(503);
    up = true;
    expect(await statusFor(signedBy(own))).toBe(200);
    expect(await statusFor(signedBy(foreign))).toBe(401);
    expect(await statusFor(sign(claims, { secret: JSON.stringify(keys[0]) }))).toBe(401);
  });

  it('admits a token without kid that one of the keys has signed', async () => {
    const unnamed = ({ privateKey }: any, alg: string, more = {}) =>
      statusFor(new SignJWT({ ...claims, ...more }).setProtectedHeader({ alg }).sign(privateKey));
    up = true;
    expect([await unnamed(rsa, 'RS256'), await unnamed(own, 'ES256')]).toEqual([200, 200]);
    expect([await unnamed(foreign, 'ES256'), await unnamed(own, 'ES256', { exp: 1 })]).toEqual([401, 401]);
  });
});

describe('with requireExpiry and a clock tolerance', () => {
  const jwt = { secret: SECRET, requireExpiry: true, clockToleranceSeconds: 600 };
  const gateway = useGateway(() => ({ keyspace: ks.name, auth: { jwt, roles } }));
  const replyTo = async (times: object) => gateway.as(await sign({ role: 'admin', ...times })).request(query);

  it('refuses a token that never expires, or is further out than the tolerance', async () => {
    expect((await replyTo({})).errors[0].message).toBe('The token has no "exp" claim.');
    expect(codeOf(await replyTo({ exp: inSeconds(-700) }))).toBe('UNAUTHENTICATED');
    expect(codeOf(await replyTo({ exp: inSeconds(2000), nbf: inSeconds(900) }))).toBe('UNAUTHENTICATED');
  });

  it('admits one within it, and keeps its socket open', async () => {
    expect((await replyTo({ exp: inSeconds(2000), nbf: inSeconds(300) })).errors).toBeUndefined();
    const socket = socketClient(
      `${gateway.origin}/graphql`,
      bearer(await sign({ role: 'admin', exp: inSeconds(-300) })),
    );
    for (const _ of [1, 2]) expect((await socket.request({ query })).data).toEqual({ payslips: { totalCount: 0 } });
  });
});

it('warns of each key and secret under 32 bytes, without showing it', async () => {
  const warnings: string[] = [];
  const apiKeys = ['é'.repeat(16), 'k'.repeat(31)].map((key) => ({ key, role: 'admin' }));
  await createAuthenticator({ apiKeys, jwt: { secret: 'hunter2' }, roles }, (event: any) =>
    warnings.push(event.message),
  );
  expect(warnings).toEqual([
    expect.stringMatching(/^auth\.apiKeys\[1\]\.key is under 32 bytes/),
    expect.stringMatching(/^auth\.jwt\.secret is under 32 bytes/),
  ]);
  expect(warnings.join()).not.toMatch(/kkk|hunter2/);
});

describe('without auth', () => {
  const friend = 'https://app.example.com';
  const gateway = useGateway(() => ({ keyspace: ks.name, corsOrigin: friend }));
  const url = () => `${gateway.origin}/graphql`;
  afterAll(async () => expect(await ks.cql('SELECT id FROM $ks.payslips')).toEqual([]));

  it('listens beyond loopback only when told to', async () => {
    await expect(startGateway({ keyspace: ks.name, host: '0.0.0.0' })).rejects.toMatchObject({
      extensions: { hint: expect.stringContaining('--allow-anonymous') },
    });
    const open = await startGateway({ keyspace: ks.name, host: '0.0.0.0', allowAnonymous: true, readOnly: true });
    onTestFinished(open.close);
    const local = `${open.origin.replace('0.0.0.0', '127.0.0.1')}/graphql`;
    expect((await post(local, { query }, { host: 'gateway.internal' })).status).toBe(200);
    expect(codeOf((await post(local, { query: WRITE })).body)).toBe('GRAPHQL_VALIDATION_FAILED');
  });

  it('takes any Host on loopback with allowAnonymous, as behind a reverse proxy', async () => {
    const proxied = await startGateway({ keyspace: ks.name, allowAnonymous: true });
    onTestFinished(proxied.close);
    const [at, host] = [`${proxied.origin}/graphql`, 'data.example.com'];
    expect([(await post(at, { query }, { host })).status, await upgradeStatus(at, { host })]).toEqual([200, 101]);
    expect((await post(at, { query }, { host, origin: 'https://other.example' })).status).toBe(403);
  });

  it.each(['https://other.example', 'http://127.0.0.1:1', `${friend}.other.example`, 'null'])(
    'refuses a page on %s',
    async (origin) => {
      const preflight = await send(url(), 'OPTIONS', { origin, 'access-control-request-method': 'POST' });
      for (const { status, headers } of [preflight, await post(url(), { query: WRITE }, { origin })]) {
        expect([status, headers['access-control-allow-origin']]).toEqual([403, undefined]);
      }
      expect(await upgradeStatus(url(), { origin })).toBe(403);
    },
  );

  it('admits its own pages and those of --cors-origin', async () => {
    const asked = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization' };
    expect(await send(url(), 'OPTIONS', { origin: friend, ...asked })).toMatchObject({
      status: 204,
      headers: { 'access-control-allow-origin': friend, 'access-control-allow-headers': 'authorization' },
    });
    for (const accept of ['*/*', 'text/event-stream']) {
      const { status, headers } = await post(url(), { query }, { origin: friend, accept });
      expect([status, headers['access-control-allow-origin']]).toEqual([200, friend]);
    }
    expect((await post(url(), { query }, { origin: gateway.origin })).status).toBe(200);
    for (const origin of [friend, gateway.origin]) expect(await upgradeStatus(url(), { origin })).toBe(101);
  });

  it('refuses forms, a mutation by GET, and a query loaded as an image', async () => {
    for (const type of [
      'application/x-www-form-urlencoded',
      'multipart/form-data; boundary=x',
      'text/plain',
      'text/plain; a=application/json',
    ]) {
      expect((await send(url(), 'POST', { 'content-type': type }, JSON.stringify({ query: WRITE }))).status).toBe(415);
    }
    expect(await get(`${url()}?query=${encodeURIComponent(WRITE)}`)).toMatchObject({
      status: 405,
      headers: { allow: 'POST' },
    });
    expect((await get(`${url()}?query=${encodeURIComponent(query)}`, { 'sec-fetch-site': 'cross-site' })).status).toBe(
      403,
    );
  });

  it.each([
    ['other.example:4000', false],
    ['127.0.0.1.other.example', false],
    ['localhost.other.example', false],
    ['localhost:4000', true],
    ['[::1]:4000', true],
    ['app.example.com', true],
  ])('answers to the Host %s: %s', async (host, answers) => {
    const headers = { host, origin: `http://${host}` };
    expect((await post(url(), { query }, headers)).status).toBe(answers ? 200 : 403);
    expect(await upgradeStatus(url(), headers)).toBe(answers ? 101 : 403);
  });
});
