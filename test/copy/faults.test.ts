import { describe, expect, it } from 'vitest';
import { useGateway } from '../support/gateway.js';
import {
  afterApplying,
  cut,
  invalid,
  overloaded,
  readTimeout,
  type Seen,
  unauthorized,
  writeTimeout,
} from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import {
  batches,
  CLEAN,
  change,
  copy,
  countOf,
  finished,
  numbers,
  refusal,
  rowsOf,
  tablesOf,
  useCopyKeyspace,
} from './support.js';

const ks = useCopyKeyspace('faults', [
  ...numbers('numbers', 100),
  ...numbers('many', 3000),
  'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
  ...batches(20, (k) => `INSERT INTO $ks.lists (k, l) VALUES (${k}, [1, 2]) USING TIMESTAMP 1000`),
  'CREATE TABLE $ks.counts (k int PRIMARY KEY, n counter)',
  ...[1, 2, 3, 4].map((k) => `UPDATE $ks.counts SET n = n + ${k} WHERE k = ${k}`),
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));

const writesTo = (table: string) => (seen: Seen) => seen.kind === 'write' && seen.text.includes(`."${table}"`);
const into = (table: string, more = '') => `(to: {table: "${table}", create: {}}, verify: true ${more})`;
const expectWhole = (job: any, rows: number) =>
  expect(job).toMatchObject({
    state: 'SUCCEEDED',
    error: null,
    rowsRead: rows,
    rowsWritten: rows,
    verification: CLEAN,
  });

it('says what to grant if it may not create the jobs keyspace, creates no target, and serves on', async () => {
  proxy.on(/CREATE KEYSPACE/, unauthorized());
  expect(await refusal(gateway, `copyNumbers${into('never')}`)).toMatchObject({
    code: 'FORBIDDEN',
    hint: expect.stringMatching(new RegExp(`GRANT CREATE.*"${ks.name}_jobs"`)),
  });
  expect(await tablesOf(ks.name)).not.toContain('never');
  expect(await gateway.data('{ numbers { totalCount } copyJobs { id } }')).toEqual({
    numbers: { totalCount: 100 },
    copyJobs: [],
  });
});

it('fails for one row that is refused, writes the others, and finishes when resumed', async () => {
  const rule = proxy.on(
    (seen) => writesTo('refused')(seen) && seen.values.some((value) => String(value) === 'v42'),
    invalid('No'),
  );
  const job = await copy(gateway, `copyNumbers${into('refused')}`);
  expect(job).toMatchObject({ state: 'FAILED', rowsRead: 100, rowsWritten: 99, rowsFailed: 1, verification: null });
  expect(job.error).toEqual({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(/The row \(k=42\) .*refused.*No$/),
  });
  expect([job.progress < 1, await countOf(ks, 'refused')]).toEqual([true, 99]);

  rule.remove();
  expect(await change(gateway, 'resumeCopy', job.id)).toMatchObject({ error: null, finishedAt: null });
  expectWhole(await finished(gateway, job.id), 100);
});

it('gives up soon on a target that takes nothing', async () => {
  proxy.on(writesTo('closed'), unauthorized());
  const job = await copy(gateway, `copyMany${into('closed')}`);
  expect(job).toMatchObject({ state: 'FAILED', rowsWritten: 0, error: { code: 'FORBIDDEN' } });
  expect(job.rowsFailed).toBeLessThan(1500);
});

it('fails for a range that cannot be read, with totals that agree', async () => {
  proxy.on(/SELECT.*"many"/, invalid('No'), { skip: 8, times: 1 });
  const job = await copy(gateway, `copyMany${into('partial')}`);
  expect(job).toMatchObject({ state: 'FAILED', rowsWritten: await countOf(ks, 'partial') });
  await change(gateway, 'resumeCopy', job.id);
  expectWhole(await finished(gateway, job.id), 3000);
});

it('outlasts throttling, timeouts and cut connections, and counts each row once', async () => {
  proxy.on(/SELECT.*"many"/, readTimeout(), { skip: 2, times: 3 });
  proxy.on(writesTo('rough'), overloaded(20), { times: 3 });
  proxy.on(writesTo('rough'), afterApplying(writeTimeout()), { times: 3 });
  proxy.on(writesTo('rough'), afterApplying(cut()), { skip: 10, times: 1 });
  const job = await copy(gateway, `copyMany${into('rough')}`);
  expectWhole(job, 3000);
  expect(job.retries).toBeGreaterThanOrEqual(10);
});

it('makes its batches smaller for a cluster with a lower limit', async () => {
  const rule = proxy.on((seen) => writesTo('strict')(seen) && seen.statements.length > 4, invalid('Batch too large'));
  expectWhole(await copy(gateway, `copyMany${into('strict')}`), 3000);
  expect(rule.hits).toBeLessThan(100);
});

it("is not misled by lost answers about the job's own row", async () => {
  const rule = proxy.on(/"copy_jobs".* IF /, (exchange) =>
    rule.hits % 2 ? afterApplying(writeTimeout())(exchange) : exchange.proceed(),
  );
  expectWhole(await copy(gateway, `copyNumbers${into('unsure', 'rowsPerSecond: 150')}`), 100);
  expect(proxy.seen(writesTo('unsure')).flatMap(({ statements }) => statements)).toHaveLength(100);
});

describe.each([
  ['reached the database', 'applied', afterApplying(writeTimeout())],
  ['did not', 'lost', writeTimeout()],
])('a write of unknown outcome that %s', (_, name, action) => {
  it.each([true, false])('doubles no list (preserveTimes: %s)', async (times) => {
    const table = `lists_${name}_${times}`;
    const rule = proxy.on(writesTo(table), action, { times: 4 });
    expectWhole(await copy(gateway, `copyLists${into(table, `preserveTimes: ${times}`)}`), 20);
    expect([rule.hits, await rowsOf(ks, table)]).toEqual([4, await rowsOf(ks, 'lists')]);
  });

  it('doubles no counter', async () => {
    const rule = proxy.on(writesTo(`counts_${name}`), action, { times: 3 });
    expectWhole(await copy(gateway, `copyCounts${into(`counts_${name}`)}`), 4);
    expect([rule.hits, await rowsOf(ks, `counts_${name}`)]).toEqual([3, await rowsOf(ks, 'counts')]);
  });
});
