// Amazon Keyspaces, as the proxy simulates it.
import { afterAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { signNonce } from '../../src/session/connect/sigv4.js';
import { subjectOf } from '../../src/session/requests/ddl-progress.js';
import { profileBySettings } from '../../src/session/services/detect-profile.js';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('amazon', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int)']);

describe('SigV4', () => {
  // These and the signature below are the test values of aws/aws-sigv4-auth-cassandra-nodejs-driver-plugin.
  const credentials = { accessKeyId: 'UserID-1', secretAccessKey: 'UserSecretKey-1' };
  const login = { region: 'us-west-2', credentials: { ...credentials, sessionToken: 'token-1' as string | undefined } };
  const service = useProxy({ preset: 'keyspaces', calm: true, login });
  const connect = useSessions(() => service.address);
  const open = (sigv4 = login.region) => connect({ sigv4, tls: false });
  const folder = useFolder();
  const setVariables = (variables: Record<string, string | undefined>) => {
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  };
  const VARIABLES = {
    AWS_ACCESS_KEY_ID: 'UserID-1',
    AWS_SECRET_ACCESS_KEY: 'UserSecretKey-1',
    AWS_SESSION_TOKEN: 'token-1',
  };

  // The chain is to find only what a test gives it, and to ask no metadata service.
  beforeEach(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
    const none = folder.write('none', '');
    setVariables({ AWS_EC2_METADATA_DISABLED: 'true', AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none });
  });
  afterAll(() => void vi.unstubAllEnvs());

  it("gives AWS's published signature", () => {
    const sign = (more: object) =>
      signNonce('91703fdc2ef562e19fbdab0f58e42fe5', 'us-west-2', { ...credentials, ...more }, new Date(1591742511000));
    const answer =
      'signature=7f3691c18a81b8ce7457699effbfae5b09b4e0714ab38c1292dbdf082c9ddd87,access_key=UserID-1,amzdate=2020-06-09T22:41:51.000Z';
    expect([sign({}), sign({ sessionToken: 'sess-token-1' })]).toEqual([
      answer,
      `${answer},session_token=sess-token-1`,
    ]);
  });

  it('signs in with credentials from the environment, and again when it reconnects', async () => {
    setVariables(VARIABLES);
    const session = await open();
    service.cut();
    const read = () => session.read(operation(), statement(`SELECT k FROM ${ks.name}.t`));
    expect(await vi.waitFor(read, 20_000)).toMatchObject({ rowCount: 0 });
  });

  it('signs in with a profile of the shared file', async () => {
    const profile =
      '[shop]\naws_access_key_id = UserID-1\naws_secret_access_key = UserSecretKey-1\naws_session_token = token-1\n';
    setVariables({ AWS_PROFILE: 'shop', AWS_SHARED_CREDENTIALS_FILE: folder.write('credentials', profile) });
    expect((await open()).profile.name).toBe('keyspaces');
  });

  it.each([
    ['no credentials', {}, login.region, /No AWS credentials.*AWS_PROFILE/],
    [
      'a wrong secret',
      { ...VARIABLES, AWS_SECRET_ACCESS_KEY: 'hunter2' },
      login.region,
      /rejected the AWS credentials/,
    ],
    ['a wrong region', VARIABLES, 'eu-west-1', /for the region eu-west-1.*endpoint's region/],
  ])('explains %s', async (_, variables, region, explanation) => {
    setVariables(variables);
    const { message, extensions } = await failure(open(region));
    expect(extensions.code).toBe('UNAUTHENTICATED');
    expect(`${message} ${extensions.hint}`).toMatch(explanation);
    expect(message).not.toMatch(/hunter2|UserSecretKey/);
  });

  it("makes the region's endpoint the contact point, and goes with no password", () => {
    const settings = (more: object) => resolveSettings({ keyspace: 'k', sigv4: 'cn-north-1', ...more });
    expect(settings({}).contactPoints).toEqual(['cassandra.cn-north-1.amazonaws.com.cn']);
    expect(profileBySettings(settings({ contactPoints: 'db.example.org' }))).toBe('keyspaces');
    expect(() => settings({ username: 'u', password: 'p' })).toThrow('cannot be given together');
    expect(() => settings({ sigv4: 'Ireland' })).toThrow('an AWS region');
  });
});

describe('a change of the schema', () => {
  const service = useProxy({ preset: 'keyspaces', calm: true, ddlMs: 250 });
  const stuck = useProxy({ preset: 'keyspaces', calm: true, ddlMs: Infinity });
  const open = useSessions(() => service.address);
  const made = `${ks.name}_made`;
  afterAll(() => ks.cql(`DROP KEYSPACE IF EXISTS ${made}`));

  it('is waited for, so that each statement can use what the last one made', async () => {
    const session = await open();
    const run = (text: string) => session.run(operation(), statement(text));
    await run(`CREATE KEYSPACE ${made} WITH replication = {'class': 'SingleRegionStrategy'}`);
    await run(`CREATE TYPE ${made}."Point" (x int)`);
    await run(`CREATE TABLE IF NOT EXISTS ${made}.places (k int PRIMARY KEY, p frozen<"Point">)`);
    await run(`INSERT INTO ${made}.places (k, p) VALUES (1, {x: 2})`);
    expect(service.seen().filter(({ error }) => error)).toEqual([]);
    const polled = service.log.flatMap(({ text }) => /system_schema_mcs"\."(\w+)/.exec(text)?.[1] ?? []);
    expect([...new Set(polled)]).toEqual(['keyspaces', 'types', 'tables']);
  });

  it('that outlasts its operation is not to be repeated', async () => {
    const session = await open({ contactPoints: [stuck.address] });
    const op = operation();
    const creating = failure(session.run(op, statement(`CREATE TYPE ${ks.name}.slow (x int)`)));
    await expect
      .poll(() => stuck.log.some(({ text }) => text.includes('system_schema_mcs')), { timeout: 30_000 })
      .toBe(true);
    Object.assign(op, { deadline: performance.now() });
    expect((await creating).extensions).toEqual({ code: 'TIMEOUT', hint: expect.stringContaining('Do not repeat') });
  });

  it.each([
    ['create table T(k int primary key)', { kind: 'table', keyspace: 'used', name: 't', dropped: false }],
    ['CREATE COLUMNFAMILY a.t (k int PRIMARY KEY)', { kind: 'table', keyspace: 'a', name: 't', dropped: false }],
    ['DROP TYPE IF EXISTS "A" . "b""c"', { kind: 'type', keyspace: 'A', name: 'b"c', dropped: true }],
    ['ALTER KEYSPACE Shop WITH tags = {}', { kind: 'keyspace', keyspace: 'shop', name: undefined, dropped: false }],
    ['INSERT INTO t (k) VALUES (1)', undefined],
  ])('is recognized in %s', (text, subject) => {
    expect(subjectOf(text, 'used')).toEqual(subject);
  });
});

describe('a batch', () => {
  const service = useProxy({ preset: 'keyspaces', calm: true });
  const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [service.address] }));
  const ATOMIC = 'mutation ($rows: [TValues!]!) { upsertT(rows: $rows, atomic: true) { written } }';
  const rows = (count: number) => ({ rows: times(count, (k) => ({ k, v: k })) });

  it('holds 100 statements when it is logged, and no more', async () => {
    expect(await gateway.data(ATOMIC, rows(100))).toEqual({ upsertT: { written: 100 } });
    expect(await gateway.error(ATOMIC, rows(101))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(service.seen('write').map(({ batch, statements }) => [batch, statements.length])).toEqual([['logged', 100]]);
  });
});
