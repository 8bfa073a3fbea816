import { Applications } from '../contenders/spark/applications.js';
import { medianSeconds } from '../harness/format.js';
import { type Part, wanted } from '../harness/part.js';
import { atLeast, peakMemory } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { CopyTimer, loadShapes } from './bulk-work.js';

export const onSpark: Part = {
  name: 'on-spark',
  title: 'Copies on two Spark executors, each timed as a whole application',
  async *run(bench) {
    const { database, options, scope } = bench;
    if (!options.spark) return;
    const sources = await loadShapes(bench, { rows: options.rows });
    const timer = new CopyTimer(database, await database.scratchKeyspace(scope));
    const applications = await Applications.start(bench);
    for (const source of sources) {
      const work = `On Spark, times preserved, ${source.shape}`;
      if (!wanted(bench, work)) continue;
      const times = await alternate(`${work} (s)`, options.rounds ?? 1, {
        cqlgate: () => timer.time(source, true, (target) => applications.ownCopy(source, target)),
        connector: () => timer.time(source, false, (target) => applications.connectorCopy(source, target)),
      });
      const detail = `cqlgate ${medianSeconds(times.cqlgate)}, the connector's values ${medianSeconds(times.connector)}`;
      const values = ratios(times.connector, times.cqlgate);
      yield { work, measure: "speed / connector's", values, target: atLeast(1), detail };
    }
    if (applications.peakMb > 0) yield peakMemory("On Spark, an executor's Node process", applications.peakMb);
  },
};
