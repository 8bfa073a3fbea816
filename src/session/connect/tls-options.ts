import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from 'node:tls';
import { badInput, messageOf } from '../../base/errors.js';
import type { ClusterSettings } from '../../config/settings.js';
import { certificatesIn, privateKeyIn } from './pem.js';

export interface TlsFile {
  readonly bytes: Buffer;
  /** Names it, as the subject of a sentence. */
  readonly what: string;
}

export interface TlsFiles {
  readonly ca: TlsFile | undefined;
  readonly cert: TlsFile | undefined;
  /** May be left out if `cert` holds the key too. */
  readonly key: TlsFile | undefined;
}

export function readFileOf(flag: string, path: string): TlsFile {
  try {
    return { bytes: readFileSync(path), what: `The file given as ${flag}, ${path},` };
  } catch (error) {
    throw badInput(`The file given as ${flag} cannot be read: ${messageOf(error)}.`);
  }
}

export function readTlsFiles({ tlsCa, tlsCert, tlsKey }: ClusterSettings): TlsFiles {
  const read = (flag: string, path: string | undefined) => (path === undefined ? undefined : readFileOf(flag, path));
  return { ca: read('--tls-ca', tlsCa), cert: read('--tls-cert', tlsCert), key: read('--tls-key', tlsKey) };
}

/**
 * Verifies the certificate, which the driver does not by default. Nodes are dialled by address, and most are
 * discovered, so a certificate must name the address that was dialled or one of `hosts`.
 */
export function tlsOptions(hosts: readonly string[], { ca, cert, key }: TlsFiles): ConnectionOptions {
  return {
    rejectUnauthorized: true,
    ca: ca && certificatesIn(ca.bytes, ca.what).map(String),
    ...(cert && identity(cert, key)),
    servername: hosts.find((host) => !isIP(host)),
    checkServerIdentity(this: ConnectionOptions | undefined, name: string, certificate: PeerCertificate) {
      const errors = [...hosts, this?.host ?? name].map((host) => checkServerIdentity(host, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

/** The client's certificate, with whatever stands between it and its CA, and its key. */
function identity(cert: TlsFile, keyFile: TlsFile | undefined): ConnectionOptions {
  const chain = certificatesIn(cert.bytes, cert.what);
  const { bytes, what } = keyFile ?? cert;
  const key = privateKeyIn(bytes, what, keyFile ? undefined : 'Give the key with --tls-key.');
  const own = chain.find((certificate) => certificate.checkPrivateKey(key));
  if (!own) throw badInput(`${what} holds a key that is not that of the client's certificate.`);
  if (Date.parse(own.validTo) < Date.now())
    throw badInput(`${cert.what} holds a certificate that expired on ${own.validTo}.`);
  return {
    cert: [own, ...chain.filter((certificate) => certificate !== own)].join(''),
    key: key.export({ format: 'pem', type: 'pkcs8' }),
  };
}
