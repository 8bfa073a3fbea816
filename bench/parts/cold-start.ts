import type { Contender } from '../contenders/contender.js';
import { startGateway } from '../contenders/gateway.js';
import { installSpark } from '../contenders/spark/install.js';
import { launchSpark } from '../contenders/spark/start.js';
import { RightAnswers } from '../data/answers.js';
import { loadTable } from '../data/load-table.js';
import { type Bench, briefly, type Part } from '../harness/part.js';
import { atLeast } from '../harness/report.js';
import { alternate, timed } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { timeScan } from './bulk-work.js';

export const coldStart: Part = {
  name: 'cold-start',
  title: 'From process start to the count of 1,000 rows',
  async *run(bench) {
    const work = 'Cold start';
    const table = await loadTable(bench.database, { shape: 'narrow', rows: 1000 });
    const right = new RightAnswers(table);
    const spark = bench.options.spark ? await installSpark() : undefined;
    const turn = (start: (bench: Bench) => Promise<Contender>) => () =>
      briefly(
        bench,
        async (inner) => (await timed(async () => timeScan(await start(inner), 'count', table, right))).seconds,
      );
    const times = await alternate(`${work} (s)`, bench.options.rounds ?? 3, {
      gateway: turn((inner) => startGateway(inner, [table.keyspace])),
      spark: spark && turn((inner) => launchSpark(inner, spark)),
    });
    yield { work, measure: 'gateway, s', values: times.gateway };
    if (!spark) return;
    yield { work, measure: 'Spark, s', values: times.spark };
    yield { work, measure: 'speed / Spark', values: ratios(times.spark, times.gateway), target: atLeast(8) };
  },
};
