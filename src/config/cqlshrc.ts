// The connection in cqlsh's own settings, and in the file of credentials beside them.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { contactPoint } from './addresses.js';
import { refusal, wrongValue } from './check.js';
import { type Ini, parseIni } from './parse-ini.js';
import { atHome, decodeText, pathFrom, readBytes } from './read-text.js';
import type { ClusterSettings } from './settings.js';
import { awsRegion } from './ways-in.js';

interface Cqlshrc {
  readonly contactPoints: readonly string[] | undefined;
  readonly tls: boolean | undefined;
  /** As in cqlsh, these do not turn TLS on. */
  readonly certificates: Pick<ClusterSettings, 'tlsCa' | 'tlsCert' | 'tlsKey'>;
  readonly signIn: Pick<ClusterSettings, 'username' | 'password' | 'sigv4'>;
  readonly keyspace: string | undefined;
}

const readIni = (path: string): Ini => parseIni(decodeText(readBytes(path), path), path);

function booleanOf(value: string | undefined, at: string): boolean | undefined {
  if (value === undefined) return undefined;
  if (!/^(1|yes|true|on|0|no|false|off)$/i.test(value)) throw wrongValue(at, 'true or false', value);
  return /^(1|yes|true|on)$/i.test(value);
}

function signInOf(ini: Ini, credentials: Ini | undefined, path: string): Cqlshrc['signIn'] {
  const provider = ini('auth_provider', 'classname') ?? 'PlainTextAuthProvider';
  if (provider === 'SigV4AuthProvider') {
    const region =
      ini('auth_provider', 'region_name') ??
      /^cassandra[^.]*\.([^.]+)\./.exec(ini('connection', 'hostname') ?? '')?.[1];
    return region === undefined ? {} : { sigv4: awsRegion(region, `${path}: region_name`) };
  }
  if (provider !== 'PlainTextAuthProvider') {
    throw refusal(`${path} signs in with ${provider}, which cqlgate lacks.`, 'It has passwords and SigV4.');
  }
  // In cqlsh's order of precedence.
  const find = (key: string): string | undefined =>
    credentials?.('plain_text_auth', key) ??
    ini('authentication', key) ??
    credentials?.(provider, key) ??
    ini('auth_provider', key)?.replaceAll('%%', '%');
  return { username: find('username'), password: find('password') };
}

function readCqlshrc(given: string): Cqlshrc {
  const path = atHome(given);
  const ini = readIni(path);
  const fileAt = (section: string, key: string): string | undefined => {
    const file = ini(section, key);
    return file && pathFrom(path, file);
  };
  const beside = join(dirname(path), 'credentials');
  const credentials = fileAt('authentication', 'credentials') ?? (existsSync(beside) ? beside : undefined);
  const [hostname, port] = [ini('connection', 'hostname'), ini('connection', 'port')];
  const host = contactPoint(hostname ?? '127.0.0.1', `${path}: hostname`);
  const address = port && contactPoint(`${/:.*:/.test(host) ? `[${host}]` : host}:${port}`, `${path}: port`);
  return {
    contactPoints: (hostname ?? port) ? [address ?? host] : undefined,
    tls: booleanOf(ini('connection', 'ssl'), `${path}: ssl`),
    certificates: {
      tlsCa: fileAt('certfiles', host) ?? fileAt('ssl', 'certfile'),
      tlsCert: fileAt('ssl', 'usercert'),
      tlsKey: fileAt('ssl', 'userkey'),
    },
    signIn: signInOf(ini, credentials === undefined ? undefined : readIni(credentials), path),
    keyspace: ini('authentication', 'keyspace'),
  };
}

type Given = { readonly [Key in keyof ClusterSettings | 'connectionString']?: unknown };

/** The file's settings that can lie beneath `given`. A way in that is given replaces the file's, and is not mixed with it. */
export function fromCqlshrc(path: string, given: Given): Record<string, unknown> {
  const { contactPoints, tls, certificates, signIn, keyspace } = readCqlshrc(path);
  const hasAddress = given.connectionString ?? given.secureConnectBundle;
  const secure = given.tls ?? (tls || signIn.sigv4 || given.sigv4 || given.tlsCa || given.tlsCert);
  const trust = secure ? { tls: true, ...(given.tlsCert ? { tlsCa: certificates.tlsCa } : certificates) } : {};
  // The file's password is that of the file's user.
  const otherUser = given.username && (signIn.sigv4 || given.username !== (signIn.username ?? given.username));
  const signsIn = !given.connectionString && !given.sigv4 && !otherUser;
  if (signsIn && signIn.username && !signIn.password && !given.password)
    throw refusal(
      `${path} names the user "${signIn.username}", and no password.`,
      'Give CQLGATE_PASSWORD or --password.',
    );
  return {
    ...(hasAddress ? {} : { contactPoints, ...trust }),
    ...(signsIn && signIn),
    keyspace,
  };
}
