import { startGateway } from '../contenders/gateway.js';
import { RightAnswers, SCAN_TITLES, SCANS } from '../data/answers.js';
import { loadTable } from '../data/load-table.js';
import type { Table } from '../data/rows.js';
import { medianSeconds, whole } from '../harness/format.js';
import { type Bench, type Part, wanted } from '../harness/part.js';
import { atMost, peakMemory } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { CopyTimer, loadSample, timeScan } from './bulk-work.js';
import { filesAtScale } from './files.js';
import { sortTable } from './sql.js';

const COPY = 'Copy, values only';
const WORK = [...Object.values(SCAN_TITLES), COPY];

/** A gateway for one table alone, so that its peak memory is that table's. It has done the same work on `sample`. */
async function prepare(bench: Bench, table: Table, sample: Table, timer: CopyTimer) {
  const gateway = await startGateway(bench, [table.keyspace, sample.keyspace, timer.keyspace]);
  const turnsOn = (source: Table) => {
    const right = new RightAnswers(source);
    const turns = new Map(SCANS.map((scan) => [SCAN_TITLES[scan], () => timeScan(gateway, scan, source, right)]));
    return turns.set(COPY, () => timer.valuesOnly(gateway, source));
  };
  for (const [work, turn] of turnsOn(sample)) if (wanted(bench, work)) await turn();
  return { gateway, turns: turnsOn(table) };
}

export const scale: Part = {
  name: 'scale',
  title: 'Ten times the rows',
  async *run(bench) {
    const { database, options, scope } = bench;
    const shape = options.shape ?? 'wide';
    const sample = await loadSample(bench, shape);
    const usual = await loadTable(database, { shape, rows: options.rows });
    const tenfold = await loadTable(database, { shape, rows: 10 * options.rows });
    const timer = new CopyTimer(database, await database.scratchKeyspace(scope));
    const [small, large] = [await prepare(bench, usual, sample, timer), await prepare(bench, tenfold, sample, timer)];
    for (const name of WORK.filter((name) => wanted(bench, name))) {
      const work = `${name}, ${shape}`;
      const turns = { usual: small.turns.get(name), tenfold: large.turns.get(name) };
      const times = await large.gateway.profiled(`${work}, tenfold`, () =>
        alternate(`${work} (s)`, options.rounds ?? 1, turns),
      );
      const detail = `${medianSeconds(times.tenfold)} against ${medianSeconds(times.usual)}`;
      yield { work, measure: 'growth in time', values: ratios(times.tenfold, times.usual), target: atMost(12), detail };
    }
    const [work, before, after] = [`All of it, ${shape}`, small.gateway.peakMb, large.gateway.peakMb];
    const detail = `${whole(after)} MB against ${whole(before)} MB`;
    yield { work, measure: 'growth in peak memory', values: [after / before], target: atMost(1.2), detail };
    yield { ...peakMemory(work, after), detail: `${whole(tenfold.rows)} rows` };
    yield* filesAtScale(bench, usual, tenfold);
    yield* sortTable(bench, tenfold);
  },
};
