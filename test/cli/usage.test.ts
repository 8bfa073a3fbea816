import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { flagOf, SETTINGS } from '../../src/config/setting-table.js';
import { SAVED_AS, useFolder } from '../support/folder.js';
import { runCli } from '../support/process.js';

const folder = useFolder();

describe('the command line', () => {
  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await runCli(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  });

  it('lists its commands, and every setting under serve', async () => {
    const [top, serve] = await Promise.all([runCli(['--help']), runCli(['serve', '--help'])]);
    expect(top.stdout).toMatch(/demo.*serve.*schema.*copy.*apply/s);
    expect(serve.stdout.match(/^ {2}--[\w-]+/gm)?.map((flag) => flag.trim())).toEqual(
      expect.arrayContaining(Object.keys(SETTINGS).map(flagOf)),
    );
    expect([top.code, serve.code]).toEqual([0, 0]);
  });

  it.each([
    ['serv', `Unknown command 'serv'. Did you mean "serve"?`],
    ['serve --pasword=hunter2', '--pasword is not a flag of serve. Did you mean "--password"?'],
    ['serve -phunter2', '-p is not a flag of serve. Did you mean "--password"?'],
    ['serve -zhunter2', '-z is not a flag of serve. --help lists the flags.'],
    ['apply -u cassandra a.cql', '-u is not a flag of apply. Did you mean "--username"?'],
    ['copy --user=cassandra a.b a.c', '--user is not a flag of copy. Did you mean "--username"?'],
    ['schema -k shop', '-k is not a flag of schema. Did you mean "--keyspace"?'],
    ['serve --ssl', '--ssl is not a flag of serve. Did you mean "--tls"?'],
    ['-k shop serve', '-k is not a flag of cqlgate. Did you mean "--keyspace"? It goes after the command.'],
    ['schema --port 1', '--port is not a flag of schema. It belongs to: demo, serve, doctor.'],
    ['serve --read-only=false', '--read-only takes no value.'],
    ['serve --password -very --port x', '--port must be a whole number from 0 to 65535, not "x".'],
    ['serve', 'No keyspace is named. Give --keyspace, CQLGATE_KEYSPACE, or keyspace in the configuration.'],
    ['apply', "Missing required argument 'files'. See cqlgate apply --help."],
  ])('refuses `%s` in one line', async (line, message) => {
    expect(await runCli(line.split(' '))).toMatchObject({ code: 1, stdout: '', stderr: `cqlgate: ${message}\n` });
  });
});

describe('an .mjs configuration', () => {
  const refusal = async (name: string, content: string | Buffer) => {
    folder.write(name, content);
    return (await runCli(['serve', '--config', name], { cwd: folder.path })).stderr;
  };

  it.each([
    ['UTF-8 with a BOM and CRLF', 'a.mjs'],
    ['UTF-16LE', 'a.mjs'],
    ['UTF-8', 'C.MJS'],
  ])('is run as %s from %s, with its own imports', async (encoding, name) => {
    folder.write('part.mjs', "export const size = 'size';");
    const text = "import { size } from './part.mjs';\nexport default { ['größe_' + size]: 1 };\n";
    expect(await refusal(name, SAVED_AS[encoding]!(text))).toBe(`cqlgate: ${name}: ["größe_size"] is not a setting.\n`);
  });

  it.each([
    ['export default {\n  password: hunter2,\n};', 'b.mjs:2: A name is not defined.'],
    ['export default {\n\n  password: my hunter2,\n};', 'b.mjs:3: Unexpected identifier.'],
    ['export const port = 1;', 'b.mjs exports no settings. Write: export default { ... }'],
  ])('is refused as %j', async (text, message) => {
    expect(await refusal('b.mjs', text)).toBe(`cqlgate: ${message}\n`);
  });
});
