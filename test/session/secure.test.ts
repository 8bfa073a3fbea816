import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import { cassandraAddress } from '../support/cassandra.js';
import { failure, operation, statement, useSessions } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'cqlgate-tls-'));
const file = (name: string) => join(folder, name);
const openssl = (args: string) => promisify(execFile)('openssl', args.split(' '), { cwd: folder });

/** Two CAs, and a certificate from the first that names `localhost` but no address. */
async function makeCertificates() {
  const newKey = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';
  for (const ca of ['ca', 'other'])
    await openssl(`req -x509 ${newKey} -keyout ${ca}.key -out ${ca}.pem -subj /CN=${ca}`);
  await openssl(`req ${newKey} -keyout node.key -out node.csr -subj /CN=node`);
  writeFileSync(file('node.ext'), 'subjectAltName=DNS:localhost');
  await openssl('x509 -req -in node.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile node.ext -out node.pem');
  await openssl('pkcs12 -export -in node.pem -inkey node.key -out node.p12 -passout pass:keystore');
}

let node: LocalCassandra;
const connect = useSessions(() => `localhost:${node.port}`);
const login = { tlsCa: file('ca.pem'), username: 'cassandra', password: 'cassandra' };
/** Waits long enough that a mistake which is waited for would fail the test. */
const open = (settings: object = {}) => connect({ ...login, connectWaitMs: 600_000, ...settings });

beforeAll(async () => {
  await makeCertificates();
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
        store_type: 'PKCS12',
      },
    },
  });
  // The first superuser is created in the background.
  await vi.waitFor(async () => (await open()).close(), { timeout: 60_000, interval: 200 });
}, 300_000);

afterAll(async () => {
  await node?.stop();
  rmSync(folder, { recursive: true, force: true });
});

describe('a Cassandra with TLS and passwords', () => {
  it('is reached with the right CA, as PEM or DER, and tells that it refuses filtering', async () => {
    writeFileSync(file('ca.der'), new X509Certificate(readFileSync(file('ca.pem'))).raw);
    for (const tlsCa of [file('ca.pem'), file('ca.der')]) {
      const session = await open({ tlsCa });
      expect((await session.read(operation(), statement('SELECT key FROM system.local'))).rowCount).toBe(1);
      expect(session.cluster.localDc).toBe('datacenter1');
      expect(session.profile.filtering).toBe(false);
    }
  });

  it.each([
    ['a wrong CA', () => ({ tlsCa: file('other.pem') }), /no trusted CA has signed/],
    ['no CA', () => ({ tlsCa: undefined, tls: true }), /no trusted CA has signed/],
    ['a CA file that is missing', () => ({ tlsCa: file('absent.pem') }), /--tls-ca cannot be read/],
    ['a CA file that is not one', () => ({ tlsCa: file('node.ext') }), /holds no certificate/],
    ['a wrong host name', () => ({ contactPoints: [node.address] }), /not for the host name 127\.0\.0\.1/],
    ['a wrong password', () => ({ password: 'hunter2' }), /rejected the password of the user "cassandra"/],
    ['no password', () => ({ username: undefined, password: undefined }), /asks for a user name and password/],
    ['no TLS', () => ({ tlsCa: undefined }), /requires TLS, give --tls/],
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
