// Certificates and keys as people save them. OpenSSL takes PEM only unindented and in ASCII, and Node ignores DER.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { badInput } from '../../base/errors.js';

/** A block that was cut off counts too, and is then found damaged. */
const BLOCK = /-----\s*BEGIN\s+([A-Z\d ]+?)\s*-----(.*?)(?=-----|$)/gs;
const DER_SEQUENCE = 0x30;

interface Block {
  readonly label: string;
  readonly body: string;
}

/** PEM is ASCII, so in every other encoding of it the zero bytes are padding. Line ends may be spelled `\n`, as in JSON. */
function blocksIn(bytes: Buffer): Block[] {
  const text = bytes
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/\\[rn]/g, '\n');
  return [...text.matchAll(BLOCK)].map(([, label = '', body = '']) => ({ label, body }));
}

const derOf = ({ body }: Block): Buffer => Buffer.from(body.replace(/[^A-Za-z\d+/]/g, ''), 'base64');

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const formHint = (bytes: Buffer): string =>
  bytes[0] === DER_SEQUENCE || bytes.toString('hex', 0, 4) === 'feedfeed'
    ? 'Give it in PEM or DER form. For a PKCS #12 file or Java keystore, "openssl pkcs12 -nodes" or keytool makes that.'
    : 'Give it in PEM or DER form.';

/** Every certificate in a file, in its order; at least one. `what` names the file, as the subject of a sentence. */
export function certificatesIn(bytes: Buffer, what: string): X509Certificate[] {
  const blocks = blocksIn(bytes).filter(({ label }) => label.endsWith('CERTIFICATE'));
  const read = (der: Buffer) => attempt(() => new X509Certificate(der));
  const certificates = blocks.length > 0 ? blocks.map((block) => read(derOf(block))) : [read(bytes)];
  if (certificates.every((certificate) => certificate !== undefined)) return certificates;
  if (blocks.length === 0) throw badInput(`${what} holds no certificate.`, formHint(bytes));
  throw badInput(
    `${what} holds a damaged certificate, number ${certificates.indexOf(undefined) + 1}.`,
    'Copy it again.',
  );
}

const keyBlockIn = (bytes: Buffer): Block | undefined =>
  blocksIn(bytes).find(({ label }) => label.endsWith('PRIVATE KEY'));

export const holdsPrivateKey = (bytes: Buffer): boolean => keyBlockIn(bytes) !== undefined;

export function privateKeyIn(bytes: Buffer, what: string, hint = formHint(bytes)): KeyObject {
  const block = keyBlockIn(bytes);
  if (block && /ENCRYPTED/.test(block.label + block.body.slice(0, 100)))
    throw badInput(`${what} holds a key that is locked with a passphrase.`, 'Unlock it with "openssl pkey".');
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    const key = attempt(() => createPrivateKey({ key: block ? derOf(block) : bytes, format: 'der', type }));
    if (key) return key;
  }
  throw block
    ? badInput(`${what} holds a damaged key.`, 'Copy it again.')
    : badInput(`${what} holds no private key.`, hint);
}
