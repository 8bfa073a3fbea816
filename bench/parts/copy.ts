import { startGateway } from '../contenders/gateway.js';
import { startFloor } from '../contenders/scripts.js';
import { startSpark } from '../contenders/spark/start.js';
import type { Shape, Table } from '../data/rows.js';
import { medianSeconds, whole } from '../harness/format.js';
import { type Part, wanted } from '../harness/part.js';
import { atLeast, peakMemory, type Result } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { peakMb } from '../harness/usage.js';
import { CopyTimer, loadSample, loadShapes } from './bulk-work.js';

const MODES = { values: 'Values only', times: 'Times preserved' };
type Mode = keyof typeof MODES;

/** How many times as fast as Spark's copy of values the gateway must be. */
const TARGETS: Record<Mode, Record<Shape, number>> = {
  values: { narrow: 2, wide: 1.3 },
  times: { narrow: 1, wide: 1 },
};

const workOf = (mode: Mode, shape: Shape): string => `${MODES[mode]}, ${shape}`;

function* compare(mode: Mode, shape: Shape, times: Record<Mode | 'floor' | 'spark', number[]>): Iterable<Result> {
  if (times[mode].length === 0) return;
  const work = workOf(mode, shape);
  const detail = `gateway ${medianSeconds(times[mode])}, floor ${medianSeconds(times.floor)}`;
  yield { work, measure: "time / floor's", values: ratios(times[mode], times.floor), detail };
  if (times.spark.length === 0) return;
  const [values, target] = [ratios(times.spark, times[mode]), atLeast(TARGETS[mode][shape])];
  yield { work, measure: 'speed / Spark', values, target, detail: `Spark ${medianSeconds(times.spark)}` };
}

export const copy: Part = {
  name: 'copy',
  title: 'Copies',
  async *run(bench) {
    const { database, options, scope } = bench;
    const sources = await loadShapes(bench, { rows: options.rows });
    const samples: Table[] = [];
    for (const { shape } of sources) samples.push(await loadSample(bench, shape));
    const timer = new CopyTimer(database, await database.scratchKeyspace(scope));
    const gateway = await startGateway(bench, [sources[0]!.keyspace, samples[0]!.keyspace, timer.keyspace]);
    const [floor, spark] = [await startFloor(bench), await startSpark(bench)];
    const turns = (source: Table) => ({
      values: wanted(bench, workOf('values', source.shape)) ? () => timer.valuesOnly(gateway, source) : undefined,
      times: wanted(bench, workOf('times', source.shape)) ? () => timer.timesPreserved(gateway, source) : undefined,
      floor: () => timer.valuesOnly(floor, source),
      spark: spark && (() => timer.valuesOnly(spark, source)),
    });
    for (const [at, source] of sources.entries()) {
      const [work, contenders] = [`Copy, ${source.shape}`, turns(source)];
      if (!contenders.values && !contenders.times) continue;
      await alternate(`${work} (s), warming up`, 1, turns(samples[at]!));
      const times = await gateway.profiled(work, () => alternate(`${work} (s)`, options.rounds ?? 2, contenders));
      yield* compare('values', source.shape, times);
      yield* compare('times', source.shape, times);
    }
    yield {
      ...peakMemory('All copies', gateway.peakMb),
      detail: spark && `Spark ${whole(peakMb(spark.service.pid))} MB`,
    };
  },
};
