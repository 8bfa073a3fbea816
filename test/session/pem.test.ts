import { createPrivateKey, X509Certificate } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { holdsPrivateKey } from '../../src/session/connect/pem.js';
import { readTlsFiles, tlsOptions } from '../../src/session/connect/tls-options.js';
import { SAVED_AS } from '../support/folder.js';
import { useCertificates } from './certificates.js';
import { settingsFor } from './support.js';

const { file, text, write, openssl } = useCertificates();

function read(files: { tlsCa?: string; tlsCert?: string; tlsKey?: string }) {
  const { ca, cert, key } = tlsOptions([], readTlsFiles(settingsFor('localhost', files)));
  return { ca, cert, key };
}

const PASTED_AS: Record<string, (pem: string) => string | Buffer> = {
  ...SAVED_AS,
  'indented by spaces': (pem) => pem.replace(/^/gm, '      '),
  'indented by tabs, with spaces after': (pem) => pem.replace(/^(.*)$/gm, '\t$1  '),
  'indented by no-break spaces': (pem) => pem.replace(/^/gm, '\u00a0\u00a0'),
  'quoted in a mail': (pem) => pem.replace(/^/gm, '> '),
  'on one line': (pem) => pem.replaceAll('\n', ' '),
  'a JSON string': (pem) => JSON.stringify(pem.replaceAll('\n', '\r\n')).replaceAll('/', '\\/'),
  'with notes around it': (pem) => `Bag Attributes\n  friendlyName: gateway\n${pem}\n# expires soon\n`,
};

describe('certificates and keys', () => {
  it.each(Object.keys(PASTED_AS))('are the same when %s', (form) => {
    const files = { tlsCa: 'ca.pem', tlsCert: 'chain.pem', tlsKey: 'client.key' };
    const each = (path: (name: string) => string) =>
      Object.fromEntries(Object.entries(files).map(([key, name]) => [key, path(name)]));
    const pasted = read(each((name) => write(`pasted-${name}`, PASTED_AS[form]!(text(name)))));
    expect(pasted).toEqual({ ca: [text('ca.pem')], cert: text('chain.pem'), key: text('client.key') });
  });

  it('are known to hold a secret in any encoding', () => {
    const saved = (name: string) => SAVED_AS['UTF-16BE']!(text('client.pem') + text(name));
    expect([saved('client.key'), saved('middle.pem')].map(holdsPrivateKey)).toEqual([true, false]);
  });

  it('may be DER, and the key of an older form', () => {
    const tlsCert = write('client.der', new X509Certificate(text('client.pem')).raw);
    const key = createPrivateKey(text('client.key'));
    for (const form of [key.export({ format: 'der', type: 'pkcs8' }), key.export({ format: 'pem', type: 'sec1' })])
      expect(read({ tlsCert, tlsKey: write('form.key', form) })).toMatchObject({
        cert: text('client.pem'),
        key: text('client.key'),
      });
  });

  it('are all trusted when a file holds several', () => {
    const tlsCa = write('both.pem', text('other.pem') + text('ca.pem'));
    expect(read({ tlsCa }).ca).toEqual([text('other.pem'), text('ca.pem')]);
  });

  const withKey = (tlsKey: string) => ({ tlsCert: file('client.pem'), tlsKey });
  const cut = (name: string) => write(`cut-${name}`, text(name).split('\n').toSpliced(2, 1).join('\n'));
  const made = async (command: string) => {
    await openssl(`${command} -out made -passout pass:secret`);
    return file('made');
  };

  it.each([
    ['a missing key', async () => ({ tlsCert: file('client.pem') }), /holds no private key.*--tls-key/],
    ["another's key", async () => withKey(file('node.key')), /--tls-key.*not that of the client's certificate/],
    ['a key with a line missing', async () => withKey(cut('client.key')), /damaged key/],
    ['a certificate with a line missing', async () => ({ tlsCa: cut('ca.pem') }), /damaged certificate, number 1/],
    [
      'a certificate that is cut off',
      async () => ({ tlsCa: write('half.pem', text('other.pem') + text('ca.pem').slice(0, 300)) }),
      /damaged certificate, number 2/,
    ],
    ['a locked key', async () => withKey(await made('pkey -in client.key -aes256')), /passphrase.*openssl pkey/],
    [
      'a PKCS #12 file',
      async () => ({ tlsCert: await made('pkcs12 -export -in client.pem -inkey client.key') }),
      /openssl pkcs12/,
    ],
    [
      'the files the wrong way round',
      async () => ({ tlsCert: file('client.key'), tlsKey: file('client.pem') }),
      /--tls-cert.*holds no certificate/,
    ],
  ])('are refused for %s', async (_, files, explanation) => {
    const error = await files()
      .then(read)
      .catch((refusal) => refusal);
    expect(`${error.message} ${error.extensions?.hint}`).toMatch(explanation);
  });
});
