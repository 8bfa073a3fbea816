import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Gateway, Refused, startGateway } from '../contenders/gateway.js';
import { fullName, rowAt, type Table } from '../data/rows.js';
import { awaitQuiet } from '../data/settle.js';
import { medianSeconds, whole } from '../harness/format.js';
import type { Bench, Part } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atMost, peakMemory } from '../harness/report.js';
import { timed } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { loadSample, loadShapes } from './bulk-work.js';

const POLL_MS = 100;
const SPOT_CHECKS = 100;
const JOB = `{ id rowsRead finishedAt error { code message } ... on PurgeJob { rowsDeleted }
  ... on CompareJob { verification { missing different extra } } }`;
/** It matches no row, and only the gateway can test it, so the scan reads every column. */
const EVERY_COLUMN =
  '{or: [{id: {contains: "#"}}, {author: {contains: "#"}}, {name: {contains: "#"}}, {year: {lt: 0}}, {price: {lt: 0}}]}';

interface Job {
  readonly id: string;
  readonly rowsRead: number;
  readonly finishedAt: string | null;
  readonly error: { readonly code: string; readonly message: string } | null;
  readonly rowsDeleted?: number;
  readonly verification?: Record<string, number>;
}

async function runJob(gateway: Gateway, verb: string, { keyspace, name, rows }: Table, args: string): Promise<void> {
  const field = `${verb}${name[0]!.toUpperCase()}${name.slice(1)}`;
  const { id } = await gateway.ask<Job>(keyspace, `mutation { result: ${field}(${args}) { id } }`);
  let job: Job;
  do {
    await sleep(POLL_MS);
    job = await gateway.ask<Job>(keyspace, `query($id: ID!) { result: job(id: $id) ${JOB} }`, { id });
  } while (!job.finishedAt);
  if (job.error) throw new Refused(job.error.code, job.error.message);
  if ((job.rowsDeleted ?? job.rowsRead) !== rows || Object.values(job.verification ?? {}).some((count) => count > 0))
    throw new Error(`${field} came to ${JSON.stringify(job)}.`);
}

/** Copies a table, scans both, compares them and purges the copy, and gives the seconds that each took. */
async function round({ database }: Bench, gateway: Gateway, source: Table, keyspace: string) {
  const target = await database.createTable(keyspace, `copy${randomBytes(4).toString('hex')}`, source);
  const time = async (work: string, run: () => Promise<unknown>): Promise<number> => {
    await awaitQuiet(database);
    const title = `${work}, ${source.shape}, ${whole(source.rows)} rows`;
    const { seconds } = await gateway.profiled(title, () => timed(run));
    progress(`${title}: ${medianSeconds([seconds])}`);
    return seconds;
  };
  const scan = (table: Table) =>
    gateway.ask(table.keyspace, `{ result: ${table.name}(filter: ${EVERY_COLUMN}) { totalCount } }`);
  const to = `to: {keyspace: "${keyspace}", table: "${target.name}"}`;
  const copy = await time('Copy', () => runJob(gateway, 'copy', source, to));
  const scans = await time('Two scans', () => scan(source).then(() => scan(target)));
  const compare = await time('Comparison', () => runJob(gateway, 'compare', source, to));
  const purge = await time('Purge', () => runJob(gateway, 'purge', target, 'filter: {year: {gt: 0}}'));
  for (let check = 0; check < SPOT_CHECKS; check++) {
    const { id } = rowAt(source, (check * source.rows) / SPOT_CHECKS);
    const left = await database.query(`SELECT id FROM ${fullName(target)} WHERE id = ?`, [id]);
    if (left.length > 0) throw new Error(`The purge left ${id}.`);
  }
  await database.dropTable(target);
  return { copy, scans, compare, purge };
}

export const jobs: Part = {
  name: 'jobs',
  title: 'Comparisons and purges',
  async *run(bench) {
    const { database, options, scope } = bench;
    const sources = await loadShapes(bench, { rows: options.rows });
    const samples: Table[] = [];
    for (const { shape } of sources) samples.push(await loadSample(bench, shape));
    const keyspace = await database.scratchKeyspace(scope);
    const gateway = await startGateway(bench, [sources[0]!.keyspace, samples[0]!.keyspace, keyspace]);
    for (const sample of samples) await round(bench, gateway, sample, keyspace);
    const before = gateway.peakMb;
    for (const source of sources) {
      const rounds: Awaited<ReturnType<typeof round>>[] = [];
      while (rounds.length < (options.rounds ?? 1)) rounds.push(await round(bench, gateway, source, keyspace));
      for (const [work, own, other, measure, most] of [
        ['Comparison', 'compare', 'scans', "time / two scans'", 1.3],
        ['Purge', 'purge', 'copy', "time / a copy's", 1],
      ] as const) {
        const [times, others] = [rounds.map((one) => one[own]), rounds.map((one) => one[other])];
        const detail = `${medianSeconds(times)} against ${medianSeconds(others)}`;
        yield {
          work: `${work}, ${source.shape}`,
          measure,
          values: ratios(times, others),
          target: atMost(most),
          detail,
        };
      }
    }
    yield { ...peakMemory('All of it', gateway.peakMb), detail: `${whole(before)} MB after a tenth of the rows` };
  },
};
