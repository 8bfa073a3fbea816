import { describe, expect, it } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';

const resolve = (input: object) => resolveSettings({ keyspace: 'ks', ...input });

function refusalOf(input: object): string {
  try {
    resolve(input);
  } catch (error: any) {
    expect(error.code).toBe('BAD_USER_INPUT');
    return error.message;
  }
  throw new Error('The settings were accepted.');
}

const roles = { admin: { tables: { '*': { allow: ['read'] } } } };
const apiKeys = [{ key: 'k', role: 'admin' }];
const withGrant = (tables: object) => ({ auth: { apiKeys, roles: { admin: { tables } } } });

describe('settings', () => {
  it('are safe by default', () => {
    expect(resolve({})).toMatchObject({
      keyspace: ['ks'],
      contactPoints: ['127.0.0.1:9042'],
      host: '127.0.0.1',
      port: 4000,
      allowDdl: false,
      allowAnonymous: false,
      corsOrigin: [],
      clusters: {},
    });
  });

  it.each([
    [{ keyspace: ' a, B ,a,' }, { keyspace: ['a', 'B'] }],
    [
      { port: '0', readOnly: 'TRUE', tls: 'off' },
      { port: 0, readOnly: true, tls: false },
    ],
    [{ keyspace: [' a '] }, { keyspace: ['a'] }],
    [{ port: undefined }, { port: 4000 }],
    [
      { maxScanRows: '1e6', writeMbPerSecond: '.5' },
      { maxScanRows: 1_000_000, writeMbPerSecond: 0.5 },
    ],
    [
      { consistency: 'local_quorum', profile: 'Cosmos' },
      { consistency: 'LOCAL_QUORUM', profile: 'cosmos' },
    ],
    [{ contactPoints: ' "cassandra://a:1/" , \u201cb\u201d ' }, { contactPoints: ['a:1', 'b'] }],
    [{ contactPoints: "['a', 'b:2']" }, { contactPoints: ['a', 'b:2'] }],
    [
      { contactPoints: 'a 9043 b;c : 3\n10.0.0.1\u200b ::1' },
      { contactPoints: ['a:9043', 'b', 'c:3', '10.0.0.1', '::1'] },
    ],
    [{ contactPoints: [" 'tcp://[::1]:2' ", 'jdbc:cassandra://a/shop'] }, { contactPoints: ['[::1]:2', 'a'] }],
    [{ contactPoints: 'https://a.example:443/,https://b:10350' }, { contactPoints: ['a.example', 'b:10350'] }],
    [{ contactPoints: 'a,b:1,[::1]:2,[::2],::3' }, { contactPoints: ['a', 'b:1', '[::1]:2', '::2', '::3'] }],
    [
      { corsOrigin: 'https://A.example:443/,capacitor://app' },
      { corsOrigin: ['https://a.example', 'capacitor://app'] },
    ],
    [{ tlsCa: 'ca.pem' }, { tls: true }],
    [{ username: 'u', password: ' p,w ' }, { password: ' p,w ' }],
    [{ tables: { 'ks.t': { hide: 'a,b' } } }, { tables: { 'ks.t': { hide: ['a,b'] } } }],
  ])('read %j', (input, expected) => {
    expect(resolve(input)).toMatchObject(expected);
  });

  it("give another cluster its own defaults, and never the first one's credentials", () => {
    const { clusters } = resolve({
      username: 'u',
      password: 'p',
      maxRetries: 1,
      clusters: { b: { contactPoints: 'b' } },
    });
    expect(clusters.b).toMatchObject({ contactPoints: ['b'], maxRetries: 10 });
    expect(clusters.b).not.toHaveProperty('password');
    expect(clusters.constructor).toBeUndefined();
  });

  it('come out the same when resolved again', () => {
    const settings = resolve({ auth: { apiKeys, roles }, clusters: { b: { contactPoints: 'b' } } });
    expect(resolveSettings(settings)).toEqual(settings);
  });

  it.each([
    [{ keyspace: [] }, 'No keyspace is named. Give --keyspace, CQLGATE_KEYSPACE, or keyspace in the configuration.'],
    [{ prot: 1 }, 'prot is not a setting. Did you mean "port"?'],
    [{ 'read-only': true }, '["read-only"] is not a setting. Did you mean "readOnly"?'],
    [{ port: 70000 }, 'port must be a whole number from 0 to 65535, not "70000".'],
    [{ port: '' }, 'port must be a whole number from 0 to 65535, not "".'],
    [{ port: null }, 'port must be a whole number from 0 to 65535.'],
    [{ timeoutMs: 2 ** 31 }, 'timeoutMs must be a whole number from 1 to 2147483647, not "2147483648".'],
    [{ concurrentReads: 1.5 }, 'concurrentReads must be a whole number of at least 1, not "1.5".'],
    [{ readsPerSecond: 0 }, 'readsPerSecond must be a number above 0, not "0".'],
    [{ readOnly: 'maybe' }, 'readOnly must be true or false, not "maybe".'],
    [
      { profile: 'cosmosdb' },
      'profile must be one of cassandra, scylla, cosmos, keyspaces, not "cosmosdb". Did you mean "cosmos"?',
    ],
    [
      { contactPoints: ['a:0'] },
      'contactPoints[0] must be host, host:port or [ipv6]:port, with a port from 1 to 65535.',
    ],
    [{ contactPoints: ',' }, 'contactPoints must be at least one host.'],
    [{ host: 'localhost:80' }, 'host must be an address or a host name, without a port.'],
    [
      { corsOrigin: 'https://a.example/app' },
      'corsOrigin must be * or origins such as https://app.example.com, with no path.',
    ],
    [{ username: 'u' }, 'username and password must be given together.'],
    [
      { clusters: { azure: { connectionString: undefined } } },
      'clusters.azure needs contactPoints or connectionString.',
    ],
    [
      { clusters: { b: { contactpoints: 'b' } } },
      'clusters.b.contactpoints is not a setting. Did you mean "contactPoints"?',
    ],
    [{ tables: { t: {} } }, 'The key of tables.t must be of the form keyspace.name.'],
    [{ tables: { 'ks.t': { hidde: [] } } }, 'tables["ks.t"].hidde is not a setting. Did you mean "hide"?'],
    [{ tables: { 'ks.t': { relations: { r: { table: 'u' } } } } }, 'tables["ks.t"].relations.r.on is missing.'],
    [
      { tables: { 'ks.t': { computed: { c: { value: 'a + 1' } } } } },
      'tables["ks.t"].computed.c.value must be a function, which only an .mjs file can give.',
    ],
    [
      { views: { 'ks.v': { table: 't', where: {} } } },
      'views["ks.v"].where is not a setting. The keys are table, filter.',
    ],
    [{ auth: { roles } }, 'auth needs apiKeys or jwt, or nobody could call.'],
    [{ auth: { roles, apiKeys: [{ key: undefined, role: 'admin' }] } }, 'auth.apiKeys[0].key is missing.'],
    [{ auth: { roles, apiKeys: [...apiKeys, ...apiKeys] } }, 'auth.apiKeys[1].key repeats an earlier key.'],
    [
      { auth: { roles, apiKeys: [{ key: 'k', role: 'admn' }] } },
      'auth.apiKeys[0].role is none of auth.roles (admin). Did you mean "admin"?',
    ],
    [{ auth: { roles, jwt: { secret: undefined } } }, 'auth.jwt needs exactly one of secret and jwksUrl.'],
    [withGrant({ t: { allow: [] } }), 'The key of auth.roles.admin.tables.t must be keyspace.table, keyspace.* or *.'],
    [
      withGrant({ '*': { allow: [], row: {} } }),
      'auth.roles.admin.tables["*"].row is not a setting. Did you mean "rows"?',
    ],
    [
      withGrant({ '*': { allow: [], rows: { a: undefined } } }),
      'auth.roles.admin.tables["*"].rows.a must be an object.',
    ],
  ])('refuse %j', (input, message) => {
    expect(refusalOf(input)).toBe(message);
  });

  it.each([
    { password: ['hunter2'] },
    { contactPoints: 'user:hunter2@host' },
    { contactPoints: 'cassandra://user:hunter2@host' },
    { contactPoints: 'cassandra://host/shop?password=hunter2' },
    { connectionString: 'hunter2' },
    { connectionString: 'HostName=h;Username=u;Password=a;hunter2=b' },
    { auth: { roles, apiKeys: ['hunter2'] } },
    { auth: { roles, apiKeys: [{ hunter2: 'admin' }] } },
    { auth: { roles, apiKeys: [{ key: 'admin', role: 'hunter2' }] } },
    { auth: { roles, jwt: 'hunter2' } },
    { auth: { roles, jwt: { jwksUrl: 'hunter2' } } },
  ])('keep the secret out of the refusal of %j', (input) => {
    expect(refusalOf(input)).not.toContain('hunter2');
  });
});
