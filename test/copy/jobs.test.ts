import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, metric, socketClient } from '../server/clients.js';
import { startGateway } from '../support/gateway.js';
import { drop } from '../support/proxy.js';
import { has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import {
  batches,
  change,
  copy,
  countOf,
  finished,
  JOB,
  jobOf,
  jobWhen,
  numbers,
  refusal,
  rowsOf,
  startCopy,
  useCopyKeyspace,
} from './support.js';

const ks = useCopyKeyspace('jobs', [
  ...numbers('numbers', 200),
  'CREATE TABLE $ks.wide (k int, c int, PRIMARY KEY (k, c))',
  ...batches(300, (c) => `INSERT INTO $ks.wide (k, c) VALUES (1, ${c})`),
  'CREATE TABLE $ks.stored (id int PRIMARY KEY, v text)',
  'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
  'CREATE TABLE $ks.contested (k int PRIMARY KEY, l list<int>)',
  ...batches(50, (k) => `INSERT INTO $ks.lists (k, l) VALUES (${k}, [1, 2])`),
]);
const proxy = useProxy();

/** Gateways take over each other's jobs, so each lives for one test. */
async function gatewayWith(settings: object = {}) {
  const gateway = await startGateway({ keyspace: ks.name, jobLeaseMs: 3000, ...settings });
  onTestFinished(() => gateway.close());
  return gateway;
}

const paced = (table: string, rate: number, source = 'Numbers') =>
  `copy${source}(to: {table: "${table}", create: {}}, rowsPerSecond: ${rate})`;
const statusOf = async (id: string) =>
  JSON.parse((await ks.cql(`SELECT status FROM $ks_jobs.copy_jobs WHERE id = ${id}`))[0].status);
const rowsSentTo = (table: string) =>
  proxy.seen(new RegExp(`INSERT.*"${table}"`)).flatMap(({ statements }) => statements).length;

it('streams progress that never falls, from a gateway that does not run the job', async () => {
  const [runner, watcher] = [await gatewayWith(), await gatewayWith({ readOnly: true })];
  const id = await startCopy(runner, paced('watched', 100));
  const { client } = socketClient(`${watcher.origin}/graphql`);
  const seen: any[] = [];
  for await (const { data } of client.iterate({ query: `subscription { copyProgress(id: "${id}") { ${JOB} } }` }))
    seen.push(data!.copyProgress);

  const progress = seen.map((job) => job.progress);
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(seen.some((job) => job.state === 'RUNNING' && job.rowsPerSecond > 0 && job.etaSeconds > 0)).toBe(true);
  expect(seen.at(-1)).toMatchObject({ state: 'SUCCEEDED', progress: 1, rowsWritten: 200, etaSeconds: null });
  expect(seen.filter((job) => job.finishedAt)).toHaveLength(1);
});

it('is cancelled and resumed through another gateway, and writes nothing in between', async () => {
  const [runner, other] = [await gatewayWith({ contactPoints: [proxy.address] }), await gatewayWith({ scanSplits: 7 })];
  const id = await startCopy(runner, paced('paused', 70));
  await jobWhen(other, id, (job) => job.rowsWritten > 0);
  const cancelled = await change(other, 'cancelCopy', id);
  expect(cancelled).toMatchObject({ state: 'CANCELLED', rowsWritten: await countOf(ks, 'paused') });
  expect(await change(runner, 'cancelCopy', id)).toEqual(cancelled);
  await runner.close();
  expect(rowsSentTo('paused')).toBe(cancelled.rowsWritten);

  await change(other, 'resumeCopy', id);
  const job = await finished(other, id);
  expect([job.state, job.rowsWritten, await countOf(ks, 'paused')]).toEqual(['SUCCEEDED', 200, 200]);
  expect(await change(other, 'resumeCopy', id)).toEqual(job);
});

it('queues what it has no room for, and lists jobs by state, newest first', async () => {
  const gateway = await gatewayWith({ concurrentJobs: 1, contactPoints: [proxy.address] });
  const listed = async (args: string) =>
    (await gateway.data(`{ copyJobs(${args}) { id } }`)).copyJobs.map((job: any) => job.id);
  const slow = await startCopy(gateway, paced('queue', 1));
  const [unwanted, quick] = [
    await startCopy(gateway, paced('queue', 9999)),
    await startCopy(gateway, paced('queue', 9999)),
  ];
  expect([await listed('state: RUNNING'), await listed('state: QUEUED')]).toEqual([[slow], [quick, unwanted]]);

  for (const id of [unwanted, slow])
    expect(await change(gateway, 'cancelCopy', id)).toMatchObject({ state: 'CANCELLED' });
  await finished(gateway, quick);
  expect(await listed('state: SUCCEEDED, first: 1')).toEqual([quick]);
  expect([await listed('state: CANCELLED'), await listed('state: QUEUED')]).toEqual([[unwanted, slow], []]);
  proxy.reset();
  expect(await listed('first: 2')).toEqual([quick, unwanted]);
  expect(proxy.seen(/FROM.*"copy_jobs"/)).toHaveLength(2);
  expect((await gateway.error('{ copyJobs(first: 1001) { id } }')).code).toBe('LIMIT_EXCEEDED');
});

it('on closing saves its place, even inside a partition, and releases the lease', async () => {
  const first = await gatewayWith({ jobLeaseMs: 600_000 });
  const id = await startCopy(first, paced('handed', 120, 'Wide'));
  await jobWhen(first, id, (job) => job.rowsWritten > 0);
  await first.close();
  const { state, lease, rowsWritten } = await statusOf(id);
  expect([state, lease, rowsWritten > 0]).toEqual(['QUEUED', undefined, true]);

  const second = await gatewayWith({ contactPoints: [proxy.address] });
  expect(await finished(second, id)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 300 });
  expect([rowsSentTo('handed'), await countOf(ks, 'handed')]).toEqual([300 - rowsWritten, 300]);
});

it('stops writing before another gateway takes over the lease that it cannot renew', async () => {
  const cutOff = await gatewayWith({ contactPoints: [proxy.address], jobLeaseMs: 1000, requestTimeoutMs: 500 });
  const id = await startCopy(cutOff, paced('fenced', 60));
  proxy.on(/"copy_job/, drop());
  const { holder } = (await statusOf(id)).lease;
  const heir = await gatewayWith();
  await eventually(async () => expect((await statusOf(id)).lease?.holder).not.toBe(holder));
  const sent = rowsSentTo('fenced');
  expect(await finished(heir, id)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 200 });
  expect([rowsSentTo('fenced'), sent < 200]).toEqual([sent, true]);
  proxy.reset();
});

it('finishes after an outage that outlasts its lease', async () => {
  const gateway = await gatewayWith({ contactPoints: [proxy.address], jobLeaseMs: 1000 });
  const id = await startCopy(gateway, paced('patient', 150));
  await proxy.goAway();
  await eventually(async () => expect(await metric(gateway.origin, 'cqlgate_jobs_running')).toBe(0));
  await proxy.comeBack();
  await eventually(async () => expect(await statusOf(id)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 200 }));
  expect(await countOf(ks, 'patient')).toBe(200);
});

it('runs one job at a time on a target with lists, also across gateways', async () => {
  const gateways = [await gatewayWith(), await gatewayWith()];
  const ids = await Promise.all(gateways.map((gateway) => startCopy(gateway, paced('contested', 200, 'Lists'))));
  for (const id of ids) expect(await finished(gateways[0]!, id)).toMatchObject({ state: 'SUCCEEDED' });
  const cells = has('collectionTimes') ? 'k, l, writetime(l)' : 'k, l';
  expect(await rowsOf(ks, 'contested', cells)).toEqual(await rowsOf(ks, 'lists', cells));
});

it('fails a job whose target has gone', async () => {
  const gateway = await gatewayWith();
  const id = await startCopy(gateway, paced('doomed', 1));
  await change(gateway, 'cancelCopy', id);
  await ks.cql('DROP TABLE $ks.doomed');
  await change(gateway, 'resumeCopy', id);
  expect((await finished(gateway, id)).error).toEqual({
    code: 'NOT_FOUND',
    message: `The table ${ks.name}.doomed does not exist any more.`,
  });
});

describe('a stored job', () => {
  async function store(id: string, format: number, request: string, status: string) {
    const [source, target] = [`${ks.name}.numbers`, `${ks.name}.stored`];
    await ks.cql(
      `INSERT INTO $ks_jobs.copy_jobs (id, format, owner, created_at, source, target, request, revision, status)
       VALUES (${id}, ${format}, 'anonymous', '2024-03-01T10:00:00Z', '${source}', '${target}', $$${request}$$, 7, $$${status}$$)`,
    );
    for (const list of ['open', 'all'])
      await ks.cql(
        `INSERT INTO $ks_jobs.copy_job_lists (owner, list, created_at, id, round) VALUES ('*', '${list}', '2024-03-01T10:00:00Z', ${id}, 1)`,
      );
  }

  // Format 1 as it was released. These texts must never change.
  const REQUEST = `{"source":{"keyspace":"$ks","table":"numbers"},"target":{"keyspace":"$ks","table":"stored"},
    "columns":[{"from":"k","to":"id"},{"from":"v","to":"v"}],
    "filter":{"and":[{"field":"k","type":"int","test":"<","operands":["AAAAZA=="],"negated":false},
      {"or":[{"field":"v","type":"text","test":"in","operands":["djM="],"negated":true}]}]},
    "targetScope":{"and":[]},"computed":[],"alone":false,"times":"element","ttl":9000,"rowsPerSecond":5000,"verify":false,"consistency":"ONE"}`;
  const STATUS = `{"state":"RUNNING","round":1,"lease":{"holder":"gone","ms":100},"progress":0.5,"rowsWritten":1000,"rowsSkipped":0,
    "rowsFailed":0,"rowsPerSecond":10,"etaSeconds":3,"seconds":3,"retries":2,"warnings":["Kept."],
    "checkpoint":{"units":"bigint tokens","statement":"0000000000000000","written":990,"skipped":0,"done":[["-9223372036854775808","0"]],
      "begun":[{"start":"0","end":"4000000000000000000","pagingState":"AAAA","written":10,"skipped":0}]}}`;

  it('of format 1 is finished from its checkpoint', async () => {
    const gateway = await gatewayWith({ jobLeaseMs: 1500 });
    await copy(
      gateway,
      'copyNumbers(to: {table: "stored"}, columns: [k], rename: [{from: "k", to: "id"}], filter: {k: {in: []}})',
    );
    const id = '11111111-1111-4111-8111-111111111111';
    await store(id, 1, REQUEST, STATUS);
    const job = await finished(gateway, id);
    const left = (await rowsOf(ks, 'numbers WHERE token(k) > 0', 'k AS id, v')).filter(
      (row) => row.id < 100 && row.id !== 3,
    );
    expect(await rowsOf(ks, 'stored')).toEqual(left);
    expect(job).toMatchObject({
      state: 'SUCCEEDED',
      rowsWritten: 990 + left.length,
      retries: 2,
      warnings: ['Kept.'],
      createdAt: '2024-03-01T10:00:00.000Z',
    });
  });

  it("of a later format, or for another gateway's cluster, is left as it is", async () => {
    const [later, foreign] = ['22222222-2222-4222-8222-222222222222', '33333333-3333-4333-8333-333333333333'];
    const queued = STATUS.replace(/"RUNNING".*?}/, '"QUEUED","round":1');
    await store(later, 2, REQUEST, queued);
    await store(foreign, 1, REQUEST.replace('"stored"', '"stored","cluster":"azure"'), queued);
    const rows = () => ks.cql(`SELECT * FROM $ks_jobs.copy_jobs WHERE id IN (${later}, ${foreign})`);
    const before = await rows();
    const gateway = await gatewayWith({ contactPoints: [proxy.address], jobLeaseMs: 200 });
    await eventually(() => expect(proxy.seen(/FROM.*copy_job_lists/).length).toBeGreaterThan(2));
    for (const field of ['cancelCopy', 'resumeCopy'])
      expect(await refusal(gateway, `${field}(id: "${later}")`)).toMatchObject({
        code: 'UNSUPPORTED',
        message: expect.stringContaining('format 2'),
      });
    expect((await gateway.data('{ copyJobs(state: QUEUED) { id } }')).copyJobs).toEqual([{ id: foreign }]);
    expect([(await jobOf(gateway, foreign)).state, proxy.seen('write'), await rows()]).toEqual(['QUEUED', [], before]);
  });
});
