import type { Contender } from '../contenders/contender.js';
import { type Gateway, startGateway } from '../contenders/gateway.js';
import { startFloor } from '../contenders/scripts.js';
import { startSpark } from '../contenders/spark/start.js';
import { RightAnswers, SCAN_TITLES, SCANS } from '../data/answers.js';
import type { Table } from '../data/rows.js';
import { medianSeconds, whole } from '../harness/format.js';
import { type Bench, type Part, wanted } from '../harness/part.js';
import { atLeast, atMost, peakMemory, type Result } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import { geometricMean, ratios } from '../harness/statistics.js';
import { peakMb } from '../harness/usage.js';
import { loadShapes, timeScan } from './bulk-work.js';

interface Field {
  readonly gateway: Gateway;
  readonly floor: Contender;
  readonly spark: Contender | undefined;
}

async function* scanTable(bench: Bench, { gateway, floor, spark }: Field, table: Table): AsyncIterable<Result> {
  const right = new RightAnswers(table);
  const races = SCANS.map((scan) => {
    const turn = (contender?: Contender) => contender && (() => timeScan(contender, scan, table, right));
    const turns = { gateway: turn(gateway), floor: turn(floor), spark: turn(spark) };
    return { work: `${SCAN_TITLES[scan]}, ${table.shape}`, turns };
  }).filter(({ work }) => wanted(bench, work));
  // All before any is timed, because Java needs several passes to reach its full speed.
  for (const { work, turns } of races) await alternate(`${work} (s), warming up`, 1, turns);
  const speedUps: number[][] = [];
  for (const { work, turns } of races) {
    const times = await gateway.profiled(work, () => alternate(`${work} (s)`, bench.options.rounds ?? 5, turns));
    const detail = `gateway ${medianSeconds(times.gateway)}, floor ${medianSeconds(times.floor)}`;
    yield { work, measure: "time / floor's", values: ratios(times.gateway, times.floor), target: atMost(1.15), detail };
    if (!spark) continue;
    const values = ratios(times.spark, times.gateway);
    speedUps.push(values);
    yield {
      work,
      measure: 'speed / Spark',
      values,
      target: atLeast(1.3),
      detail: `Spark ${medianSeconds(times.spark)}`,
    };
  }
  if (speedUps.length < SCANS.length) return;
  const values = speedUps[0]!.map((_, round) => geometricMean(speedUps.map((speedUp) => speedUp[round]!)));
  yield { work: `Geometric mean, ${table.shape}`, measure: 'speed / Spark', values, target: atLeast(1.7) };
}

export const scans: Part = {
  name: 'scans',
  title: 'Scans',
  async *run(bench) {
    const tables = await loadShapes(bench, { rows: bench.options.rows });
    const gateway = await startGateway(bench, [tables[0]!.keyspace]);
    const field = { gateway, floor: await startFloor(bench), spark: await startSpark(bench) };
    for (const table of tables) yield* scanTable(bench, field, table);
    const detail = field.spark && `Spark ${whole(peakMb(field.spark.service.pid))} MB`;
    yield { ...peakMemory('All scans', gateway.peakMb), detail };
  },
};
