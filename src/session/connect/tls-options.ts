import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from 'node:tls';
import { badInput, messageOf } from '../../base/errors.js';

/**
 * Verifies the certificate, which the driver does not by default. Nodes are dialled by address, and most are
 * discovered, so a certificate must name the address that was dialled or one of the contact points.
 */
export function tlsOptions(hosts: readonly string[], caFile: string | undefined): ConnectionOptions {
  return {
    rejectUnauthorized: true,
    ca: caFile === undefined ? undefined : readCa(caFile),
    servername: hosts.find((host) => !isIP(host)),
    checkServerIdentity(this: ConnectionOptions | undefined, name: string, certificate: PeerCertificate) {
      const errors = [...hosts, this?.host ?? name].map((host) => checkServerIdentity(host, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

function readCa(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw badInput(`The file given as --tls-ca cannot be read: ${messageOf(error)}.`);
  }
  try {
    const first = new X509Certificate(bytes);
    // Node takes any number of certificates as PEM, and silently ignores DER.
    return bytes.includes('-----BEGIN') ? bytes.toString() : first.toString();
  } catch {
    throw badInput(`The file given as --tls-ca, ${file}, holds no certificate.`, 'Give it in PEM or DER form.');
  }
}
