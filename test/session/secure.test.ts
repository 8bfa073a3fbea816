import { X509Certificate } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import { cassandraAddress } from '../support/cassandra.js';
import { linesOf, runDoctor } from '../support/doctor.js';
import { SAVED_AS } from '../support/folder.js';
import { useCertificates } from './certificates.js';
import { failure, operation, statement, useSessions } from './support.js';

const { file, text, write, openssl } = useCertificates();

let node: LocalCassandra;
const connect = useSessions(() => `localhost:${node.port}`);
const login = {
  tlsCa: file('ca.pem'),
  tlsCert: file('chain.pem'),
  tlsKey: file('client.key'),
  username: 'cassandra',
  password: 'cassandra',
};
const NO_CERTIFICATE = { tlsCert: undefined, tlsKey: undefined };
/** Waits long enough that a mistake which is waited for would fail the test. */
const open = (settings: object = {}) => connect({ ...login, connectWaitMs: 600_000, ...settings });

beforeAll(async () => {
  await openssl('pkcs12 -export -in node.pem -inkey node.key -out node.p12 -passout pass:keystore');
  // Java trusts the certificate of a key in a store, and OpenSSL before 3.2 can mark no other as trusted.
  await openssl('pkcs12 -export -in ca.pem -inkey ca.key -out trusted.p12 -passout pass:keystore');
  node = await startCassandra({
    heapMb: 512,
    properties: { 'cassandra.auth_bcrypt_gensalt_log2_rounds': 4 },
    yaml: {
      authenticator: 'PasswordAuthenticator',
      authorizer: 'CassandraAuthorizer',
      allow_filtering_enabled: false,
      client_encryption_options: {
        enabled: true,
        optional: false,
        keystore: file('node.p12'),
        keystore_password: 'keystore',
        require_client_auth: true,
        truststore: file('trusted.p12'),
        truststore_password: 'keystore',
        store_type: 'PKCS12',
      },
    },
  });
  // The first superuser is created in the background.
  await vi.waitFor(async () => (await open()).close(), { timeout: 60_000, interval: 200 });
}, 300_000);

afterAll(() => node?.stop());

describe('a Cassandra with TLS, client certificates and passwords', () => {
  it('is reached with the right CA, as PEM or DER, and tells that it refuses filtering', async () => {
    write('ca.der', new X509Certificate(text('ca.pem')).raw);
    for (const tlsCa of [file('ca.pem'), file('ca.der')]) {
      const session = await open({ tlsCa });
      expect((await session.read(operation(), statement('SELECT key FROM system.local'))).rowCount).toBe(1);
      expect(session.cluster.localDc).toBe('datacenter1');
      expect(session.profile.filtering).toBe(false);
    }
  });

  it('is reached with files that are indented and UTF-16, and with one that holds the key and the chain', async () => {
    const saved = (...names: string[]) =>
      write(`saved-${names[0]}`, SAVED_AS['UTF-16LE']!(names.map(text).join('').replace(/^/gm, '    ')));
    const session = await open({
      tlsCa: saved('ca.pem'),
      tlsCert: saved('middle.pem', 'client.key', 'client.pem'),
      tlsKey: undefined,
    });
    expect((await session.read(operation(), statement('SELECT key FROM system.local'))).rowCount).toBe(1);
  });

  it.each([
    ['no certificate', () => NO_CERTIFICATE, /asks for a client certificate.*--tls-cert/],
    [
      "a stranger's certificate",
      () => ({ tlsCert: file('stranger.pem'), tlsKey: file('stranger.key') }),
      /does not accept the client certificate/,
    ],
    [
      'a certificate without its chain',
      () => ({ tlsCert: file('client.pem') }),
      /does not accept the client certificate.*intermediate/,
    ],
    ['a wrong CA', () => ({ tlsCa: file('other.pem') }), /no trusted CA has signed/],
    ['no CA', () => ({ tlsCa: undefined, tls: true }), /no trusted CA has signed/],
    ['a CA file that is missing', () => ({ tlsCa: file('absent.pem') }), /--tls-ca cannot be read/],
    ['a CA file that is not one', () => ({ tlsCa: file('node.ext') }), /holds no certificate/],
    ['a wrong host name', () => ({ contactPoints: [node.address] }), /not for the host name 127\.0\.0\.1/],
    ['a wrong password', () => ({ password: 'hunter2' }), /rejected the password of the user "cassandra"/],
    ['no password', () => ({ username: undefined, password: undefined }), /asks for a user name and password/],
    ['no TLS', () => ({ tlsCa: undefined, ...NO_CERTIFICATE }), /requires TLS, give --tls/],
    ['TLS where there is none', () => ({ contactPoints: [cassandraAddress()] }), /give --no-tls/],
  ])('explains %s in one line', async (_, settings, explanation) => {
    const error = await failure(open(settings()));
    const line = `${error.message} ${error.extensions.hint}`;
    expect(line).toMatch(explanation);
    expect(line).not.toMatch(/\n|hunter2/);
  });

  it('gives FORBIDDEN for what its user was not granted', async () => {
    const admin = await open();
    await admin.run(operation(), statement("CREATE ROLE guest WITH LOGIN = true AND PASSWORD = 'guest'"));
    const guest = await open({ username: 'guest', password: 'guest' });
    const error = await failure(guest.read(operation(), statement('SELECT role FROM system_auth.roles')));
    expect(error).toMatchObject({ code: 'FORBIDDEN', message: expect.stringContaining('no SELECT permission') });
    expect(guest.profile.name).toBe('cassandra');
  });
});

describe('the doctor, on that Cassandra', () => {
  const flags = (password = 'nurse') => [
    ...['--contact-points', `localhost:${node.port}`, '--username', 'nurse', '--password', password],
    ...['--tls-ca', login.tlsCa, '--tls-cert', login.tlsCert, '--tls-key', login.tlsKey, '--keyspace', 'ward'],
  ];

  it('names the grants that are lacking, in statements that mend them', async () => {
    const admin = await open();
    const run = (text: string) => admin.run(operation(60_000), statement(text));
    const replication = "WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}";
    await run("CREATE ROLE nurse WITH LOGIN = true AND PASSWORD = 'nurse'");
    await run(`CREATE KEYSPACE ward ${replication}`);
    await run('CREATE TABLE ward.beds (k int PRIMARY KEY)');
    const before = await runDoctor(flags());
    expect(linesOf(before.findings, 'tls')).toMatch(/TLSv1\.\d; the certificate is trusted/);
    expect(linesOf(before.findings, 'grants')).toMatch(/^FAIL .* no SELECT .*\nFAIL .* no MODIFY .*--read-only/);
    expect(linesOf(before.findings, 'jobs')).toMatch(/^FAIL .* may not create the keyspace "cqlgate"/);
    expect(before.code).toBe(1);

    await run(`CREATE KEYSPACE cqlgate ${replication}`);
    for (const [grant] of before.stdout.matchAll(/GRANT \w+ ON KEYSPACE \S+ TO "nurse"/g)) await run(grant);
    const after = await runDoctor(flags());
    expect(linesOf(after.findings, 'grants')).toBe('ok "nurse" may read and write "ward".');
    expect(after.code).toBe(0);
  });

  it('tells a wrong password from a lack of TLS', async () => {
    const wrong = await runDoctor(flags('hunter2'));
    expect(linesOf(wrong.findings, 'sign-in')).toMatch(/^FAIL .* rejected the password of the user "nurse"/);
    expect(wrong.stdout).not.toContain('hunter2');
    const plain = await runDoctor(['--contact-points', node.address]);
    expect(linesOf(plain.findings, 'tls')).toMatch(/^FAIL .* requires TLS, give --tls/);
  });
});
