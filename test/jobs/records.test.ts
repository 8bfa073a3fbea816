import { describe, expect, it } from 'vitest';
import { countOf, numbers, useCopyKeyspace } from '../copy/support.js';
import { socketClient } from '../server/clients.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { jobOf, resumed, run, start, steer, until } from './support.js';

const TARGET = 'CREATE TABLE $ks.target (k int PRIMARY KEY, v text)';
const ks = useCopyKeyspace('records', [
  ...numbers('numbers', 300),
  TARGET,
  'CREATE TABLE $ks.job (k int PRIMARY KEY)',
  'CREATE TABLE $ks.notes (tenant text, n int, v int, PRIMARY KEY (tenant, n))',
  'CREATE MATERIALIZED VIEW $ks.by_n AS SELECT * FROM $ks.notes WHERE n IS NOT NULL AND tenant IS NOT NULL PRIMARY KEY (n, tenant)',
]);
const recordOf = async (id: string) => (await ks.cql(`SELECT * FROM $ks_jobs.copy_jobs WHERE id = ${id}`))[0];

/** Leaves a record as the first release would have written it. */
async function asFirstRelease(id: string) {
  const { tables: _, witnesses: __, claims: ___, ...status } = JSON.parse((await recordOf(id)).status);
  await ks.cql('UPDATE $ks_jobs.copy_jobs SET status = ? WHERE id = ? IF EXISTS', [JSON.stringify(status), id]);
}

describe('beside a table named job', () => {
  const gateway = useGateway(() => ({ keyspace: ks.name }));

  it('the table keeps its names, and the built-in field gives way', async () => {
    const id = await start(gateway, 'purgeJob(all: true)');
    expect(await gateway.data(`{ job { totalCount } job_(id: "${id}") { __typename } }`)).toEqual({
      job: { totalCount: 0 },
      job_: { __typename: 'PurgeJob' },
    });
    await ks.cql('DROP TABLE $ks.job');
  });
});

describe('a checkpoint', () => {
  const gateway = useGateway(() => ({ keyspace: ks.name }));
  const halfDone = async () => {
    const id = await start(gateway, 'copyNumbers(to: {table: "target"}, rowsPerSecond: 200)');
    await until(gateway, id, (job) => job.rowsWritten > 0);
    expect((await steer(gateway, 'cancelJob', id)).state).toBe('CANCELLED');
    return id;
  };
  const REMADE = ['DROP TABLE $ks.target', TARGET];

  it.each([
    ['dropped and made again', REMADE, false, /dropped and made again.*started over/],
    ['made again, in a record of the first release', REMADE, true, /dropped and made again.*started over/],
    ['truncated', ['TRUNCATE $ks.target'], false, /lost rows.*started over/],
  ])('does not hold for a target that was %s', async (_, statements, isOld, warning) => {
    const id = await halfDone();
    if (isOld) await asFirstRelease(id);
    for (const statement of statements) await ks.cql(statement);
    expect(await resumed(gateway, id)).toMatchObject({
      ...{ state: 'SUCCEEDED', rowsWritten: 300 },
      warnings: [expect.stringMatching(warning)],
    });
    expect(await countOf(ks, 'target')).toBe(300);
  });

  it('of the first release holds for the same tables', async () => {
    const id = await halfDone();
    await asFirstRelease(id);
    expect(await resumed(gateway, id)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 300, warnings: [] });
  });

  it('is in format 1 for a plain copy alone, and the fields for copies know no other kind', async () => {
    const fields = [
      'copyNumbers(to: {table: "target"}, verify: true)',
      'copyNumbers(to: {table: "target"}, since: "2020-01-01T00:00:00Z")',
      'compareNumbers(to: {table: "target"})',
      'purgeTarget(all: true)',
    ];
    const ids: string[] = [];
    for (const field of fields) ids.push((await run(gateway, field)).id);
    expect(await Promise.all(ids.map(async (id) => (await recordOf(id)).format))).toEqual([1, 2, 2, 2]);
    const lists = 'jobs(first: 4) { kind } purges: jobs(kind: COMPARE) { id } copyJobs(first: 1) { id }';
    expect(await gateway.data(`{ ${lists} copyJob(id: "${ids[3]}") { id } }`)).toEqual({
      jobs: ['PURGE', 'COMPARE', 'COPY', 'COPY'].map((kind) => ({ kind })),
      purges: [{ id: ids[2] }],
      copyJobs: [{ id: ids[1] }],
      copyJob: null,
    });
    expect((await gateway.error(`mutation { cancelCopy(id: "${ids[3]}") { id } }`)).code).toBe('NOT_FOUND');

    const query = `subscription { jobProgress(id: "${ids[3]}") { state ... on PurgeJob { rowsDeleted } } }`;
    const replies = [];
    for await (const reply of socketClient(`${gateway.origin}/graphql`).client.iterate({ query }))
      replies.push(reply.data);
    expect(replies).toEqual([{ jobProgress: { state: 'SUCCEEDED', rowsDeleted: 300 } }]);
  });
});

describe('a job under row rules', () => {
  const grant = { allow: ['read', 'write', 'copy'], rows: { tenant: { claim: 'tenant' } } };
  const secret = 's'.repeat(32);
  const gateway = useGateway(() => ({
    keyspace: ks.name,
    auth: {
      jwt: { secret },
      roles: { user: { tables: { [`${ks.name}.notes`]: grant, [`${ks.name}.mine`]: grant } } },
    },
  }));
  const of = async (tenant: string) => {
    const { SignJWT } = await import('jose');
    const token = new SignJWT({ sub: 'ann', role: 'user', tenant }).setProtectedHeader({ alg: 'HS256' });
    return gateway.as(await token.setExpirationTime('1h').sign(Buffer.from(secret)));
  };

  it('belongs to the claims that they used, and resumes from a materialized view', async () => {
    for (let n = 0; n < 20; n++) await ks.cql(`INSERT INTO $ks.notes (tenant, n, v) VALUES ('a', ${n}, 1)`);
    const [a, b] = [await of('a'), await of('b')];
    const id = await start(a, 'copyByN(to: {table: "mine", create: {}}, rowsPerSecond: 10)');
    expect(await jobOf(b, id)).toBeNull();
    expect(await b.data('{ jobs { id } copyJobs { id } }')).toEqual({ jobs: [], copyJobs: [] });
    expect((await b.error(`mutation { cancelJob(id: "${id}") { id } }`)).code).toBe('NOT_FOUND');

    await steer(a, 'cancelJob', id);
    expect(await resumed(a, id)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 20 });
    await asFirstRelease(id);
    expect((await jobOf(a, id)).id).toBe(id);
  });
});

it('--job-keep-days deletes finished jobs, and no others', async () => {
  const gateway = await startGateway({ keyspace: ks.name, jobKeepDays: 0.00001 });
  try {
    const open = await start(gateway, 'copyNumbers(to: {table: "target"}, rowsPerSecond: 1)');
    const ids = async (table: string) =>
      new Set((await ks.cql(`SELECT id FROM $ks_jobs.${table}`)).map(({ id }) => String(id)));
    await expect.poll(() => ids('copy_job_lists'), { timeout: 30_000 }).toEqual(new Set([open]));
    expect(await ids('copy_jobs')).toEqual(new Set([open]));
  } finally {
    await gateway.close();
  }
});
