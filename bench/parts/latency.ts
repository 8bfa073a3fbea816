import { setTimeout as sleep } from 'node:timers/promises';
import { startGateway } from '../contenders/gateway.js';
import { pointReads } from '../contenders/requests.js';
import { startBaseline } from '../contenders/scripts.js';
import { RightAnswers } from '../data/answers.js';
import { loadTable } from '../data/load-table.js';
import { digits, percentiles } from '../harness/format.js';
import { Load } from '../harness/load.js';
import { type Bench, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atMost, peakMemory, type Result } from '../harness/report.js';
import { percentile } from '../harness/statistics.js';
import { loadShapes, timeScan } from './bulk-work.js';
import { warmUp } from './saturation.js';

const PER_SECOND = 200;
/** Lets the bulk work get going before the reads begin. */
const HEAD_START_MS = 500;

type Loads = Record<'gateway' | 'baseline', Load>;
type BulkWork = (stop: AbortSignal) => Promise<unknown>;

/** Both are read at the same time, and so beside the very same bulk work. Gives the ratio of their p99. */
async function probe(bench: Bench, work: string, { gateway, baseline }: Loads): Promise<number> {
  const from = gateway.latencies.length;
  await Promise.all([
    gateway.pace(PER_SECOND, bench.options.seconds),
    // Half a beat later, so that neither always finds the other's statement ahead of its own.
    sleep(500 / PER_SECOND).then(() => baseline.pace(PER_SECOND, bench.options.seconds)),
  ]);
  const p99 = ({ latencies }: Load) => percentile(latencies.slice(from), 0.99);
  progress(`${work} (p99, ms): gateway ${digits(p99(gateway))}, baseline ${digits(p99(baseline))}`);
  return p99(gateway) / p99(baseline);
}

async function probeBeside(bench: Bench, work: string, loads: Loads, bulk: BulkWork): Promise<Result> {
  const stop = new AbortController();
  const values: number[] = [];
  const keepBusy = async () => {
    while (!stop.signal.aborted) await bulk(stop.signal);
  };
  const probeRounds = async () => {
    await sleep(HEAD_START_MS);
    while (values.length < (bench.options.rounds ?? 5)) values.push(await probe(bench, work, loads));
  };
  for (const load of Object.values(loads)) load.forget();
  await Promise.all([keepBusy(), probeRounds().finally(() => stop.abort())]);
  const detail = `gateway ${percentiles(loads.gateway.latencies)}; baseline ${percentiles(loads.baseline.latencies)}`;
  return { work, measure: "p99 / baseline's", values, target: atMost(2), detail };
}

export const latency: Part = {
  name: 'latency',
  title: `${PER_SECOND} point reads a second while the gateway scans or copies`,
  async *run(bench) {
    const { database, options, scope } = bench;
    const narrow = await loadTable(database, { shape: 'narrow', rows: options.rows });
    const sources = await loadShapes(bench, { rows: options.rows });
    const scratch = await database.scratchKeyspace(scope);
    const gateway = await startGateway(bench, [narrow.keyspace, scratch]);
    const requests = pointReads(narrow);
    const loads = {
      gateway: new Load(gateway.service, requests.gateway),
      baseline: new Load(await startBaseline(bench, requests.statement), requests.baseline),
    };
    await warmUp(bench, loads);
    for (const source of sources) {
      const right = new RightAnswers(source);
      const target = await database.createTable(scratch, source.name, source);
      const bulkWork: Record<string, BulkWork> = {
        [`Beside a scan, ${source.shape}`]: () => timeScan(gateway, 'groups', source, right),
        [`Beside a copy, ${source.shape}`]: (stop) => gateway.copy(source, target, true, stop),
      };
      for (const [work, bulk] of Object.entries(bulkWork)) {
        if (wanted(bench, work)) yield await gateway.profiled(work, () => probeBeside(bench, work, loads, bulk));
      }
      await database.dropTable(target);
    }
    yield peakMemory('All of it', gateway.peakMb);
  },
};
