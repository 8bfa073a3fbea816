import { setTimeout as sleep } from 'node:timers/promises';
import { type Gateway, startGateway } from '../contenders/gateway.js';
import { pointReads } from '../contenders/requests.js';
import { startBaseline } from '../contenders/scripts.js';
import { RightAnswers } from '../data/answers.js';
import { loadTable } from '../data/load-table.js';
import type { Table } from '../data/rows.js';
import { digits, percentiles } from '../harness/format.js';
import { Load } from '../harness/load.js';
import { type Bench, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atLeast, atMost, peakMemory, type Result } from '../harness/report.js';
import { median, percentile } from '../harness/statistics.js';
import { loadShapes, timeScan } from './bulk-work.js';
import { warmUp } from './saturation.js';

const PER_SECOND = 100;
/** Lets a scan get going before the reads begin. */
const HEAD_START_MS = 500;
/** A little longer than a job goes on yielding after a client's last statement. */
const ALONE_AFTER_MS = 2200;

type Loads = Record<'gateway' | 'baseline', Load>;
type Latencies = Record<keyof Loads, number[]>;

interface Round {
  readonly besideScan: Latencies;
  readonly besideCopy: Latencies;
  /** The copy's rows a second. */
  readonly speed: Record<'before' | 'beside' | 'after', number>;
}

const p99 = (latencies: number[]): number => percentile(latencies, 0.99);

/** Both are read at the same time, and so beside the very same bulk work. */
async function probe({ options }: Bench, { gateway, baseline }: Loads): Promise<Latencies> {
  gateway.forget();
  baseline.forget();
  await Promise.all([
    gateway.pace(PER_SECOND, options.seconds),
    // Half a beat later, so that neither always finds the other's statement ahead of its own.
    sleep(500 / PER_SECOND).then(() => baseline.pace(PER_SECOND, options.seconds)),
  ]);
  return { gateway: gateway.latencies, baseline: baseline.latencies };
}

/** Does `bulk` again and again for as long as `measure` takes. */
async function beside<T>(bulk: (stop: AbortSignal) => Promise<unknown>, measure: () => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const keepBusy = async () => {
    while (!stop.signal.aborted) await bulk(stop.signal);
  };
  const [, result] = await Promise.all([keepBusy(), measure().finally(() => stop.abort())]);
  return result;
}

async function round(
  bench: Bench,
  gateway: Gateway,
  loads: Loads,
  source: Table,
  target: Table,
  right: RightAnswers,
): Promise<Round> {
  const withSpeed = async <T>(work: () => Promise<T>): Promise<[number, T]> => {
    const [rows, from] = [gateway.rowsCopied, performance.now()];
    const result = await work();
    return [((gateway.rowsCopied - rows) * 1000) / (performance.now() - from), result];
  };
  const speedAlone = async (): Promise<number> => {
    await sleep(ALONE_AFTER_MS);
    return (await withSpeed(() => sleep(bench.options.seconds * 1000)))[0];
  };
  const besideScan = await beside(
    () => timeScan(gateway, 'groups', source, right),
    () => sleep(HEAD_START_MS).then(() => probe(bench, loads)),
  );
  return beside(
    (stop) => gateway.copy(source, target, true, stop),
    async () => {
      const before = await speedAlone();
      const [speed, besideCopy] = await withSpeed(() => probe(bench, loads));
      return { besideScan, besideCopy, speed: { before, beside: speed, after: await speedAlone() } };
    },
  );
}

function* resultsOf(shape: string, rounds: readonly Round[]): Iterable<Result> {
  const pooled = (bulk: 'besideScan' | 'besideCopy', load: keyof Loads) =>
    percentiles(rounds.flatMap((round) => round[bulk][load]));
  const speed = (when: keyof Round['speed']) => `${digits(median(rounds.map(({ speed }) => speed[when])))} rows/s`;
  const copy = `Beside a copy, ${shape}`;
  for (const [work, bulk] of [
    [`Beside a scan, ${shape}`, 'besideScan'],
    [copy, 'besideCopy'],
  ] as const) {
    yield {
      work,
      measure: "p99 / baseline's",
      values: rounds.map((round) => p99(round[bulk].gateway) / p99(round[bulk].baseline)),
      target: atMost(2),
      detail: `gateway ${pooled(bulk, 'gateway')}; baseline ${pooled(bulk, 'baseline')}`,
    };
  }
  yield {
    work: copy,
    measure: 'p99 / p99 beside a scan',
    values: rounds.map(({ besideCopy, besideScan }) => p99(besideCopy.gateway) / p99(besideScan.gateway)),
    target: atMost(2),
  };
  yield {
    work: `The copy beside reads, ${shape}`,
    measure: 'speed / speed alone',
    values: rounds.map(({ speed }) => (2 * speed.beside) / (speed.before + speed.after)),
    target: atLeast(0.34),
    detail: speed('beside'),
  };
  yield {
    work: `The copy once the reads have ended, ${shape}`,
    measure: 'speed / speed before them',
    values: rounds.map(({ speed }) => speed.after / speed.before),
    target: atLeast(0.9),
    detail: `${speed('after')}; before, ${speed('before')}`,
  };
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
      const work = `Beside a scan and a copy, ${source.shape}`;
      if (!wanted(bench, work)) continue;
      const right = new RightAnswers(source);
      const target = await database.createTable(scratch, source.name, source);
      const rounds: Round[] = [];
      await gateway.profiled(work, async () => {
        while (rounds.length < (options.rounds ?? 3)) {
          const latest = await round(bench, gateway, loads, source, target, right);
          const [scan, copy] = [latest.besideScan, latest.besideCopy].map(({ gateway }) => digits(p99(gateway)));
          const speeds = Object.values(latest.speed)
            .map((speed) => digits(speed))
            .join(', ');
          progress(`${work}: p99 ${scan} and ${copy} ms; rows a second before, beside and after the reads ${speeds}`);
          rounds.push(latest);
        }
      });
      yield* resultsOf(source.shape, rounds);
      await database.dropTable(target);
    }
    yield peakMemory('All of it', gateway.peakMb);
  },
};
