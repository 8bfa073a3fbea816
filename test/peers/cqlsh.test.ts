import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { succeeds } from '../files/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { installPython, type Program } from './install.js';
import { run } from './run.js';
import { usePeerTables } from './tables.js';

const { ks, expectSameTypes, changedTexts } = usePeerTables('peer_cqlsh');
const plain = usePeerTables('peer_cqlsh', ['c_duration']);
const folder = useFolder();
let python: Program;
beforeAll(async () => {
  python = await installPython();
});

const cqlsh = (statement: string) =>
  run(
    { ...python, env: { ...python.env, HOME: folder.path } },
    ['-m', 'cqlshlib', ...cassandraAddress().split(':'), '-k', ks.name, '-e', statement],
    folder.path,
  );

describe('what COPY TO writes', () => {
  async function copyIn(table: string, options: string) {
    await ks.cql(`TRUNCATE $ks.${table}_in`);
    await cqlsh(`COPY ${table} TO '${table}.csv' WITH NUMPROCESSES = 1 ${options}`);
    await succeeds('import', join(folder.path, `${table}.csv`), `${ks.name}.${table}_in`, '--dialect', 'cqlsh');
  }

  it.each(['', "AND HEADER = true AND DELIMITER = '|'"])('is imported, for every type (%s)', async (options) => {
    await copyIn('types', options);
    await expectSameTypes('types_in');
  });

  it('is imported with its line breaks and backslashes', async () => {
    await copyIn('texts', '');
    expect(await changedTexts('texts_in')).toEqual([['', null]]);
  });
});

describe('COPY FROM', () => {
  const exported = async (table: string, ...flags: string[]) =>
    (await succeeds('export', table, join(folder.path, 'out.csv'), '--dialect', 'cqlsh', '--force', ...flags)).stderr;
  const copyFrom = (target: string, options = '') =>
    cqlsh(`COPY ${target} FROM 'out.csv' WITH HEADER = true AND NUMPROCESSES = 1 ${options}`);

  it('reads an export of every type', async () => {
    expect(await exported(`${plain.ks.name}.types`)).toBe('');
    await copyFrom(`${plain.ks.name}.types_out`);
    await plain.expectSameTypes('types_out');
  });

  it('reads durations in the way that the export advises', async () => {
    expect(await exported(`${ks.name}.types`, '--columns', 'k,c_duration')).toContain('PREPAREDSTATEMENTS = false');
    await copyFrom('types_out (k, c_duration)', 'AND PREPAREDSTATEMENTS = false');
    const durations = (table: string) => ks.cql(`SELECT JSON k, c_duration FROM $ks.${table}`);
    expect(await durations('types_out')).toEqual(await durations('types'));
  });

  it('reads every text but those of which the export warns', async () => {
    const warnings = await exported(`${ks.name}.texts`);
    for (const trouble of ['empty text', 'a carriage return', 'a line break']) expect(warnings).toContain(trouble);
    await expect(copyFrom('texts_out', 'AND CHILDTIMEOUT = 10')).rejects.toThrow('No records inserted in 10 seconds');
    expect(await changedTexts('texts_out')).toEqual([
      ['', null],
      ['a\r\nb', 'a\nb'],
      ['a\rb', 'a\nb'],
      ['end\r', 'end\n'],
    ]);
  });
});
