import { expect, it } from 'vitest';
import { useGateway } from '../support/gateway.js';
import { invalid } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { CLEAN, change, copy, finished, numbers, useCopyKeyspace } from './support.js';

const LATE = 'USING TIMESTAMP 9000000000000000';
const ks = useCopyKeyspace('verify', [
  ...numbers('numbers', 300),
  'CREATE TABLE $ks.same_key (k int PRIMARY KEY, v text, own int)',
  'CREATE TABLE $ks.new_key (v text, k int, PRIMARY KEY (v, k))',
  'CREATE TABLE $ks.merged (v text PRIMARY KEY, k int)',
  'CREATE TABLE $ks.statics (k int, c int, s int STATIC, PRIMARY KEY (k, c))',
  'CREATE TABLE $ks.statics_copy (k int, c int, s int STATIC, PRIMARY KEY (k, c))',
  ...[1, 2, 3].map((k) => `INSERT INTO $ks.statics (k, s) VALUES (${k}, ${k})`),
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));

const verify = async (table: string, source = 'Numbers') => {
  const job = await copy(gateway, `copy${source}(to: {table: "${table}"}, verify: true)`);
  return { ...job.verification, samples: job.verification.samples.sort(), warnings: job.warnings };
};

it('looks up no row when the tables agree, whatever else the target holds', async () => {
  await ks.cql('UPDATE $ks.same_key SET own = 1 WHERE k = 1');
  expect(await verify('same_key')).toMatchObject({ compared: 300, ...CLEAN });
  expect(proxy.seen(/SELECT.*"k" = \?/)).toEqual([]);
});

it('reports missing, different and extra rows, with a few keys of each', async () => {
  await ks.cql(`DELETE FROM $ks.same_key ${LATE} WHERE k = 5`);
  await ks.cql(`UPDATE $ks.same_key ${LATE} SET v = 'other' WHERE k = 6`);
  await ks.cql(`UPDATE $ks.same_key ${LATE} SET v = null, own = 1 WHERE k = 7`);
  for (let k = 1000; k < 1020; k++) await ks.cql(`INSERT INTO $ks.same_key (k) VALUES (${k})`);
  expect(await verify('same_key')).toEqual({
    compared: 300,
    missing: 1,
    different: 2,
    extra: 20,
    samples: [
      'different: k=6 in v',
      'different: k=7 in v',
      ...Array(5).fill(expect.stringMatching(/^extra: k=10\d\d$/)),
      'missing: k=5',
    ],
    warnings: ['Verification found a difference in 23 rows.'],
  });
  expect(proxy.seen(/SELECT.*"k" = \?/).length).toBeLessThan(40);
});

it('compares under another key', async () => {
  await ks.cql(`INSERT INTO $ks.new_key (v, k) VALUES ('stale', 1)`);
  await ks.cql(`DELETE FROM $ks.new_key ${LATE} WHERE v = 'v2'`);
  expect((await verify('new_key')).samples).toEqual(['extra: v="stale", k=1', 'missing: v="v2", k=2']);
});

it('compares under a key that does not tell where a row came from', async () => {
  await ks.cql(`INSERT INTO $ks.merged (v, k) VALUES ('stray', 1)`);
  await ks.cql(`UPDATE $ks.merged ${LATE} SET k = -1 WHERE v = 'v2'`);
  expect((await verify('merged')).samples).toEqual(['different: v="v2" in k', 'extra: v="stray"']);
});

it('compares partitions that have only static cells', async () => {
  await ks.cql(`DELETE FROM $ks.statics_copy ${LATE} WHERE k = 1`);
  await ks.cql(`UPDATE $ks.statics_copy ${LATE} SET s = 0 WHERE k = 2`);
  await ks.cql('INSERT INTO $ks.statics_copy (k, s) VALUES (4, 4)');
  expect((await verify('statics_copy', 'Statics')).samples).toEqual([
    'different: k=2, c=null in s',
    'extra: k=4, c=null',
    'missing: k=1, c=null',
  ]);
});

it('fails the job if it cannot read, and does not copy again when resumed', async () => {
  proxy.on(/SELECT.*"new_key"/, invalid('Not today'), { skip: 1, times: 1 });
  const job = await copy(gateway, 'copyNumbers(to: {table: "new_key"}, verify: true)');
  expect(job).toMatchObject({ state: 'FAILED', rowsWritten: 300, verification: null });
  proxy.reset();
  await change(gateway, 'resumeCopy', job.id);
  expect(await finished(gateway, job.id)).toMatchObject({
    state: 'SUCCEEDED',
    rowsWritten: 300,
    verification: { compared: 300 },
  });
  expect(proxy.seen(/INSERT.*new_key/)).toEqual([]);
});
