import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { gatherSettings, misspelledVariables } from '../../src/config/gather-settings.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { SETTINGS, type SettingKey } from '../../src/config/setting-table.js';
import { SAVED_AS, useFolder } from '../support/folder.js';

const folder = useFolder();
const keys = Object.keys(SETTINGS) as SettingKey[];
const gather = async (flags: Record<string, unknown>, env = {}) =>
  resolveSettings(await gatherSettings({ keys, flags, env }), { needsKeyspace: false });
const fromFile = (content: string | Buffer, name = 'c.json') => gather({ config: folder.write(name, content) });

const COSMOS = 'HostName=h;Username=azure;Password=key==;Port=10350';

describe('the sources of a setting', () => {
  it('rank as flag, variable, file, default', async () => {
    const config = folder.write('rank.json', '{"port": 1, "workers": 1, "maxDepth": 1, "readOnly": true}');
    const env = { CQLGATE_CONFIG: config, CQLGATE_PORT: '2', CQLGATE_WORKERS: '2', CQLGATE_MAX_DEPTH: '' };
    const expected = { port: 3, workers: 2, maxDepth: 1, maxFields: 1000, readOnly: false };
    expect(await gather({ port: '3', readOnly: false }, env)).toMatchObject(expected);
  });

  it('are named in a refusal', async () => {
    await expect(gather({ maxRetries: 'x' })).rejects.toThrow(/^--max-retries must be/);
    await expect(gather({}, { CQLGATE_MAX_RETRIES: 'x' })).rejects.toThrow(/^CQLGATE_MAX_RETRIES must be/);
    await expect(fromFile('{"maxRetries": "x"}')).rejects.toThrow(/c\.json: maxRetries must be/);
  });

  it("never send a connection string's password to another source's host, or the reverse", async () => {
    const elsewhere = await gather({ contactPoints: 'b' }, { CQLGATE_CONNECTION_STRING: COSMOS });
    expect([elsewhere.contactPoints, elsewhere.password]).toEqual([['b'], undefined]);
    const env = { CQLGATE_CONTACT_POINTS: 'b', CQLGATE_USERNAME: 'u', CQLGATE_PASSWORD: 'p', CQLGATE_TLS: 'false' };
    const expected = { contactPoints: ['h:10350'], username: 'azure', password: 'key==', tls: true };
    expect(await gather({ connectionString: COSMOS }, env)).toMatchObject(expected);
  });

  it('leave out what Kubernetes sets for a service named cqlgate, and warn only of misspellings', async () => {
    const env = {
      CQLGATE_PORT: 'tcp://10.0.0.1:80',
      CQLGATE_PORT_80_TCP_PORT: '80',
      CQLGATE_SERVICE_HOST: '10.0.0.1',
      CQLGATE_TEST_CASSANDRA: 'localhost:1',
      CQLGATE_READONLY: 'true',
    };
    expect(await gather({}, env)).toMatchObject({ port: 4000, readOnly: false });
    expect(misspelledVariables(env)).toEqual([
      'CQLGATE_READONLY is not a setting, and is ignored. Did you mean CQLGATE_READ_ONLY?',
    ]);
  });
});

describe('a configuration file', () => {
  it.each(Object.entries(SAVED_AS))('is read as %s', async (_, save) => {
    const text = '{\n  // Staging\n  "username": "größe",\n  "password": "😀//",\n}\n';
    expect(await fromFile(save(text))).toMatchObject({ username: 'größe', password: '😀//' });
  });

  it('has its paths taken from its own folder', async () => {
    const text = '{"tlsCa": "a.pem", "clusters": {"b": {"contactPoints": "b", "tlsCa": "../b.pem"}}}';
    const { tlsCa, clusters } = await fromFile(text, 'sub/c.json');
    expect([tlsCa, clusters.b?.tlsCa]).toEqual([join(folder.path, 'sub/a.pem'), join(folder.path, 'b.pem')]);
  });

  it.each([
    ['', /c\.json:1: This is not JSON \(value expected\)\.$/],
    ['{\r\n"password": hunter2\r\n}', /c\.json:2: This is not JSON \(invalid symbol\)\.$/],
    ['{"tables": {"k.t": {"hide": ["a"]},\n"k.t": {}}}', /c\.json:2: The key "k.t" is given twice\.$/],
    ['[]', /c\.json: The settings must be an object\.$/],
    ['{"__proto__": {"allowDdl": true}}', /c\.json: __proto__ is not a setting\./],
    [Buffer.from('{\n\n"password": "größe"}', 'latin1'), /c\.json:3: This line is not UTF-8/],
    [Buffer.from('fffe7b007d', 'hex'), /c\.json starts as UTF-16/],
    [Buffer.from('fffe00007b000000', 'hex'), /c\.json is neither UTF-8 nor UTF-16/],
  ])('is refused as %j', async (content, message) => {
    await expect(fromFile(content)).rejects.toThrow(message);
  });

  it('must exist and be of a known kind', async () => {
    await expect(gather({ config: 'none.json' })).rejects.toThrow('Cannot read none.json: there is no such file.');
    await expect(fromFile('port: 1', 'c.yaml')).rejects.toThrow('must be a .json or .mjs file.');
  });
});
