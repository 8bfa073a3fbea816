import { randomBytes } from 'node:crypto';
import { cqlgateTool, type Direction, dsbulkTool, type FileTool, type Run } from '../contenders/file-tools.js';
import { checkTable } from '../data/check-table.js';
import type { Table } from '../data/rows.js';
import { awaitQuiet } from '../data/settle.js';
import { medianSeconds, whole } from '../harness/format.js';
import { type Bench, briefly, type Part, wanted } from '../harness/part.js';
import { atLeast, atMost, type Result, under } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';
import { loadShapes } from './bulk-work.js';

const TITLES = { export: 'Export to CSV', import: 'Import from CSV' } as const;
const DIRECTIONS = ['export', 'import'] as const;
const MAX_MB = 300;

type Trip = Record<Direction, Run>;

/** Exports a table, and imports the file into a new one. A check of that one, row by row, is a check of both. */
function roundTrip(outer: Bench, tool: FileTool, source: Table, isChecked: boolean): Promise<Trip> {
  return briefly(outer, async ({ database, scope }) => {
    const keyspace = await database.scratchKeyspace(scope);
    const target = await database.createTable(keyspace, `import${randomBytes(4).toString('hex')}`, source);
    await awaitQuiet(database);
    const trip = { export: await tool('export', source), import: await tool('import', target) };
    if (isChecked) await checkTable(database, target);
    return trip;
  });
}

export const files: Part = {
  name: 'files',
  title: 'Files, whole process against whole process',
  async *run(bench) {
    const tools = { cqlgate: cqlgateTool(bench), dsbulk: await dsbulkTool(bench) };
    for (const source of await loadShapes(bench, { rows: bench.options.rows })) {
      const trips = { cqlgate: [] as Trip[], dsbulk: [] as Trip[] };
      const turn = (name: keyof typeof tools) => async () => {
        const trip = await roundTrip(bench, tools[name], source, true);
        trips[name].push(trip);
        return trip.export.seconds + trip.import.seconds;
      };
      const turns = { cqlgate: turn('cqlgate'), dsbulk: turn('dsbulk') };
      await alternate(`Export and import, ${source.shape} (s)`, bench.options.rounds ?? 1, turns);
      for (const direction of DIRECTIONS) {
        const work = `${TITLES[direction]}, ${source.shape}`;
        const figures = (name: keyof typeof tools, figure: 'seconds' | 'peakMb') =>
          trips[name].map((trip) => trip[direction][figure]);
        const [ours, theirs] = [figures('cqlgate', 'seconds'), figures('dsbulk', 'seconds')];
        const detail = `cqlgate ${medianSeconds(ours)}, DSBulk ${medianSeconds(theirs)}`;
        yield { work, measure: 'speed / DSBulk', values: ratios(theirs, ours), target: atLeast(2), detail };
        yield {
          ...{ work, measure: 'peak memory, MB', values: figures('cqlgate', 'peakMb'), target: under(MAX_MB) },
          detail: `DSBulk ${whole(Math.max(...figures('dsbulk', 'peakMb')))} MB`,
        };
      }
    }
  },
};

/** For the part `scale`, which has the tables. Only the number of rows is checked. */
export async function* filesAtScale(bench: Bench, usual: Table, tenfold: Table): AsyncIterable<Result> {
  if (!DIRECTIONS.some((direction) => wanted(bench, TITLES[direction]))) return;
  const tool = cqlgateTool(bench);
  const [small, large] = [await roundTrip(bench, tool, usual, false), await roundTrip(bench, tool, tenfold, false)];
  for (const direction of DIRECTIONS) {
    const [work, before, after] = [`${TITLES[direction]}, ${usual.shape}`, small[direction], large[direction]];
    const times = `${medianSeconds([after.seconds])} against ${medianSeconds([before.seconds])}`;
    const detail = `${whole(after.peakMb)} MB against ${whole(before.peakMb)} MB; ${times}`;
    yield {
      work,
      measure: 'growth in peak memory',
      values: [after.peakMb / before.peakMb],
      target: atMost(1.2),
      detail,
    };
    yield { work, measure: 'peak memory, MB', values: [after.peakMb], target: under(MAX_MB) };
  }
}
