import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll } from 'vitest';
import { useFolder } from '../support/folder.js';

const NEW_KEY = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';

/**
 * Makes NAME.pem and NAME.key for two CAs, `ca` and `other`; for `node`, which names `localhost` but no address; for
 * `client`, which `ca` vouches for through `middle`; and for `stranger`, from `other`.
 */
export function useCertificates() {
  const folder = useFolder();
  const file = (name: string) => join(folder.path, name);
  const openssl = (args: string) => promisify(execFile)('openssl', args.split(' '), { cwd: folder.path });

  async function issue(name: string, ca: string, extension = 'extendedKeyUsage=clientAuth') {
    folder.write(`${name}.ext`, extension);
    await openssl(`req ${NEW_KEY} -keyout ${name}.key -out ${name}.csr -subj /CN=${name}`);
    await openssl(
      `x509 -req -in ${name}.csr -CA ${ca}.pem -CAkey ${ca}.key -extfile ${name}.ext -out ${name}.pem -CAcreateserial`,
    );
  }

  beforeAll(async () => {
    for (const ca of ['ca', 'other'])
      await openssl(`req -x509 ${NEW_KEY} -keyout ${ca}.key -out ${ca}.pem -subj /CN=${ca}`);
    await issue('node', 'ca', 'subjectAltName=DNS:localhost');
    await issue('middle', 'ca', 'basicConstraints=critical,CA:true');
    await issue('client', 'middle');
    await issue('stranger', 'other');
    folder.write('chain.pem', text('client.pem') + text('middle.pem'));
  });

  const text = (name: string) => readFileSync(file(name), 'utf8');
  return { file, text, openssl, write: folder.write };
}
