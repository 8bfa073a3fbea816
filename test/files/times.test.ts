import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fieldsOf } from '../../src/cql/codecs/elements.js';
import { createTable, histories, keyOf, type Layout, POINT } from '../copy/histories.js';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { has } from '../support/release.js';
import { draw } from '../values/samples.js';
import { useSession } from '../values/use-session.js';
import { bytesOf, cqlgate, succeeds } from './support.js';

const FORMATS = ['csv', 'jsonl', 'parquet'];
const cases = draw(histories, Number(process.env.CQLGATE_TEST_COPIES ?? 6)).map((history, index) => {
  const format = FORMATS[index % FORMATS.length];
  const spelled = (statement: string) =>
    format === 'parquet' ? statement.replaceAll('blobAsInt(0x)', '9') : statement;
  return { ...history, format, index, statements: history.statements.map(spelled) };
});

const ks = useKeyspace('file_times', [
  POINT,
  ...cases.flatMap(({ layout, statements, index }) => [
    createTable(`t${index}`, layout),
    createTable(`t${index}_in`, layout),
    `BEGIN UNLOGGED BATCH ${statements.join('; ').replaceAll('$table', `$ks.t${index}`)}; APPLY BATCH`,
  ]),
  'CREATE TABLE $ks.notes (k int PRIMARY KEY, a text, b text, s set<int>) WITH default_time_to_live = 50000',
]);
const [folder, session] = [useFolder(), useSession()];

const isMultiCell = ({ type }: Layout['columns'][number]) => /^(set|map|list|point)/.test(type);

/** TTLs are in the tens of thousands of seconds that the histories use. */
async function dump(table: string, layout: Layout) {
  const timed = layout.columns.filter((column) => has('collectionTimes') || !isMultiCell(column));
  const times = timed.flatMap(({ name }) => [`writetime(${name})`, `ttl(${name})`]);
  const rows = await bytesOf(session(), `${ks.name}.${table}`, [
    ...keyOf(layout),
    ...layout.columns.map(({ name }) => name),
    ...times,
  ]);
  for (const row of rows) {
    for (const column of timed.filter(({ name }) => row[`ttl(${name})`])) {
      const cell = Buffer.from(row[`ttl(${column.name})`], 'hex');
      const ttls = isMultiCell(column) ? fieldsOf(cell.subarray(4)) : [cell];
      row[`ttl(${column.name})`] = ttls.map((ttl) => ttl && Math.round(ttl.readInt32BE() / 10_000));
    }
  }
  return rows;
}

it.each(cases)('a random history ($index) keeps every time through $format, also when imported twice', async (one) => {
  const [table, file] = [`t${one.index}`, join(folder.path, `t${one.index}.${one.format}`)];
  const source = await dump(table, one.layout);
  expect(source.length).toBeGreaterThan(0);
  const { stderr } = await succeeds('export', `${ks.name}.${table}`, file, '--preserve-times', '--fetch-rows', '3');
  expect(/cannot tell the TTLs/.test(stderr)).toBe(!has('collectionTimes') && one.layout.columns.some(isMultiCell));
  for (const _ of [1, 2]) {
    await succeeds('import', file, `${ks.name}.${table}_in`, '--preserve-times');
    expect(await dump(`${table}_in`, one.layout)).toEqual(source);
  }
});

describe('the times of a file', () => {
  const inAnHour = new Date(Date.now() + 3_600_000).toISOString();
  const load = (text: string, ...flags: string[]) =>
    cqlgate('import', folder.write('notes.csv', text), `${ks.name}.notes`, ...flags);
  const note = async (k: number) =>
    (await ks.cql(`SELECT a, b, s, writetime(a) AS at, ttl(a) AS left FROM $ks.notes WHERE k = ${k}`))[0];

  it('leave out what has expired since the export', async () => {
    const { code, stderr } = await load(
      `k,a,b,s,writetime(a),expiry(a),expiry(b),expiry(s)
1,kept,gone,"[1,2,3]",77,${inAnHour},2001-01-01,"[null,""2001-01-01"",null]"
2,gone,,,78,2001-01-01,,`,
      '--preserve-times',
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining('Left out 1 row whose cells have expired.')]);
    const row = await note(1);
    expect([row.a, row.b, row.s, Number(row.at), Math.round(row.left / 1200)]).toEqual(['kept', null, [1, 3], 77, 3]);
    expect(await note(2)).toBeUndefined();
  });

  it('give way to --ttl', async () => {
    await load('k,a,writetime(a),expiry(a)\n3,back,79,2001-01-01', '--preserve-times', '--ttl', '0');
    expect(await note(3)).toMatchObject({ a: 'back', left: null });
  });

  it("count only under --preserve-times, and otherwise the table's TTL holds", async () => {
    const { stderr } = await load('k,a,writetime(a),expiry(a)\n4,new,80,2001-01-01');
    expect(stderr).toContain('has write times, which are left out');
    const row = await note(4);
    expect([Number(row.at) > 1e15, Math.round(row.left / 10_000)]).toEqual([true, 5]);
  });

  it('are a fault of their row if they do not fit it', async () => {
    const { stderr } = await load(
      'k,a,s,writetime(a),writetime(s)\n5,x,,soon,\n6,,"[1,2,3]",,"[1,2]"',
      '--preserve-times',
      '--dry-run',
    );
    expect(stderr).toContain('line 2, column "writetime(a)", value "soon": Expected an integer');
    expect(stderr).toContain('line 3, column "s": It has 3 values, and times for 2.');
  });
});
