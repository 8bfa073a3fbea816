import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { succeeds } from '../files/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { installDsbulk, type Program } from './install.js';
import { run } from './run.js';
import { usePeerTables } from './tables.js';

const { ks, expectSameTypes, changedTexts } = usePeerTables('peer_dsbulk');
const folder = useFolder();
let program: Program;
beforeAll(async () => {
  program = await installDsbulk();
  for (const end of ['', '_in', '_out'])
    await ks.cql(`CREATE TABLE $ks.timed${end} (k int PRIMARY KEY, a text, b int)`);
  await ks.cql("INSERT INTO $ks.timed (k, a) VALUES (1, 'x') USING TIMESTAMP 1700000000123456 AND TTL 50000");
  await ks.cql('UPDATE $ks.timed USING TIMESTAMP 1600000000000001 SET b = 2 WHERE k = 1');
});

/** It tells why it refused a row only in its logs. */
async function dsbulk(command: string, table: string, url: string, ...flags: string[]) {
  const args = [command, '-h', JSON.stringify([cassandraAddress()]), '-k', ks.name, '-t', table, '-url', url, ...flags];
  await run(program, args, folder.path).catch((error) => {
    const logs = readdirSync(folder.path, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /errors\.log$/.test(name),
    );
    const causes = logs.map((name) => readFileSync(join(folder.path, name), 'utf8').replace(/^\s+at .*\n/gm, ''));
    throw new Error([error.message, ...causes].join('\n'));
  });
}

async function expectTimesIn(table: string) {
  const [row] = await ks.cql(
    `SELECT writetime(a) AS wa, ttl(a) AS ta, writetime(b) AS wb, ttl(b) AS tb FROM $ks.${table}`,
  );
  expect([String(row.wa), Math.round(row.ta / 10_000), String(row.wb), row.tb]).toEqual([
    '1700000000123456',
    5,
    '1600000000000001',
    null,
  ]);
}

const TIMES = ['-timestamp', 'true', '-ttl', 'true'];

describe('the folder that dsbulk unload writes', () => {
  async function unload(table: string, theirs: string[] = [], ours: string[] = []) {
    await dsbulk('unload', table, table, ...theirs);
    await succeeds('import', join(folder.path, table), `${ks.name}.${table}_in`, '--dialect', 'dsbulk', ...ours);
  }

  it('is imported, for every type', async () => {
    await unload('types');
    await expectSameTypes('types_in');
  });

  it('is imported with every text', async () => {
    await unload('texts');
    expect(await changedTexts('texts_in')).toEqual([]);
  });

  it('is imported with its times', async () => {
    await unload('timed', TIMES, ['--preserve-times']);
    await expectTimesIn('timed_in');
  });
});

describe('dsbulk load', () => {
  async function load(table: string, theirs: string[] = [], ours: string[] = []) {
    await succeeds('export', `${ks.name}.${table}`, join(folder.path, `${table}.csv`), '--dialect', 'dsbulk', ...ours);
    await dsbulk('load', `${table}_out`, `${table}.csv`, ...theirs);
  }

  it('reads an export of every type', async () => {
    await load('types');
    await expectSameTypes('types_out');
  });

  it('reads every text', async () => {
    await load('texts');
    expect(await changedTexts('texts_out')).toEqual([]);
  });

  it('reads the times', async () => {
    await load('timed', TIMES, ['--preserve-times']);
    await expectTimesIn('timed_out');
  });
});
