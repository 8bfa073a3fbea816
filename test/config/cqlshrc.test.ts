import { mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readConfig } from '../../src/config/read-config.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { useFolder } from '../support/folder.js';

const folder = useFolder();
let count = 0;

/** Each in a folder of its own, since a file of credentials is found beside it. */
function rc(text: string | Buffer, others: Record<string, string> = {}) {
  const at = join(folder.path, String(count++));
  mkdirSync(at);
  for (const [name, content] of Object.entries({ cqlshrc: text, ...others })) writeFileSync(join(at, name), content);
  return { at, cqlshrc: join(at, 'cqlshrc') };
}

const resolve = (text: string | Buffer, given: object = {}, others?: Record<string, string>) =>
  resolveSettings({ cqlshrc: rc(text, others).cqlshrc, ...given }, { needsKeyspace: false });

const PLAIN = `; saved by hand
[authentication]
username = gate
password = "p;a#s%s=w:ö" d
keyspace = shop

[connection]
hostname = db.example.org
port: 9043
`;
const SETTINGS = {
  contactPoints: ['db.example.org:9043'],
  username: 'gate',
  password: '"p;a#s%s=w:ö" d',
  keyspace: ['shop'],
};
const SSL = '[ssl]\ncertfile = ca.pem\nusercert = ~/me.pem\nuserkey = /keys/me.key\nvalidate = false\n';

describe('--cqlshrc', () => {
  it.each([
    ['as it is', PLAIN],
    ['with CRLF and a byte-order mark', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['with quotes and a comment', PLAIN.replace('= gate', '= "gate"  # checked')],
    ['indented', PLAIN.replaceAll(/^/gm, '    ')],
    ['with names in upper case', PLAIN.replace('[connection]', '[Connection]').replace('username', 'USERNAME')],
  ])('gives the host, the user, the password as written and the keyspace: %s', (_, text) => {
    expect(resolve(text)).toMatchObject(SETTINGS);
  });

  it('takes the password from the credentials beside it, or from those that it names', () => {
    const credentials = '[PlainTextAuthProvider]\nusername = a\npassword = 100%\n';
    const expected = { username: 'a', password: '100%' };
    expect(resolve('[connection]\nhostname = ::1\nport = 1', {}, { credentials })).toMatchObject({
      ...expected,
      contactPoints: ['[::1]:1'],
    });
    expect(resolve('[authentication]\ncredentials = other', {}, { other: credentials })).toMatchObject(expected);
    const older = { credentials: '[plain_text_auth]\npassword = new\n' };
    expect(resolve(PLAIN, {}, older)).toMatchObject({ username: 'gate', password: 'new' });
  });

  it('uses its certificates only where TLS is on, as cqlsh does', () => {
    expect(resolve(PLAIN + SSL)).not.toHaveProperty('tlsCa');
    const { at, cqlshrc } = rc(`${PLAIN}ssl = True\n${SSL}`);
    const files = { tlsCa: join(at, 'ca.pem'), tlsCert: join(homedir(), 'me.pem'), tlsKey: '/keys/me.key' };
    expect(resolveSettings({ cqlshrc })).toMatchObject({ tls: true, ...files });
    expect(resolveSettings({ cqlshrc, tls: false })).not.toHaveProperty('tlsCa');
    expect(resolveSettings({ cqlshrc, tlsCert: 'own.pem' })).not.toHaveProperty('tlsKey');
    expect(resolve(`${PLAIN}${SSL}[certfiles]\ndb.example.org = /db.pem`, { tls: true }).tlsCa).toBe('/db.pem');
  });

  it('yields to what is given, and keeps its password from another user or service', () => {
    const given = { contactPoints: ['other'], password: 'new', keyspace: ['crm'] };
    expect(resolve(PLAIN, given)).toMatchObject({ username: 'gate', ...given });
    expect(() => resolve(PLAIN, { username: 'admin' })).toThrow('username and password must be given together');
    expect(resolve(PLAIN, { sigv4: 'eu-west-1' })).not.toHaveProperty('password');
  });

  it("understands Amazon's provider", () => {
    const text =
      '[connection]\nhostname = cassandra.eu-west-1.amazonaws.com\n[auth_provider]\nclassname = SigV4AuthProvider';
    expect(resolve(text)).toMatchObject({ sigv4: 'eu-west-1', tls: true });
  });

  it('describes another cluster, by a path relative to the configuration', async () => {
    const { at } = rc(PLAIN, { 'c.json': '{"keyspace": "a", "clusters": {"old": {"cqlshrc": "cqlshrc"}}}' });
    const settings = resolveSettings(await readConfig(join(at, 'c.json')));
    expect(settings.clusters.old).toMatchObject({ contactPoints: SETTINGS.contactPoints, username: 'gate' });
    expect(settings).not.toHaveProperty('username');
  });

  it.each([
    ['password = hunter2', /cqlshrc:1: This line comes before any \[section\]/],
    ['[authentication]\nhunter2', /cqlshrc:2: This line is not of the form key = value/],
    ['[authentication]\nusername = gate', /names the user "gate", and no password/],
    ['', /has no \[section\]/],
    ['[connection]\nport = many', /cqlshrc: port must be/],
    ['[connection]\nssl = maybe', /cqlshrc: ssl must be true or false/],
    ['[auth_provider]\nclassname = SaslAuthProvider', /signs in with SaslAuthProvider/],
    ['[authentication]\ncredentials = absent', /Cannot read .*absent: there is no such file/],
  ])('refuses %j, and quotes no secret', (text, message) => {
    expect(() => resolve(text)).toThrow(message);
    expect(() => resolve(text)).not.toThrow(/hunter2/);
  });
});
