import { startGateway } from '../contenders/gateway.js';
import { startSpark } from '../contenders/spark/start.js';
import { SqlCommand } from '../contenders/sql-command.js';
import { fullName, type Table } from '../data/rows.js';
import { QUERIES, type QueryName, RightRows } from '../data/sql-answers.js';
import { medianSeconds, whole } from '../harness/format.js';
import { post } from '../harness/http.js';
import { type Bench, type Part, wanted } from '../harness/part.js';
import { atLeast, peakMemory, type Result, type Target } from '../harness/report.js';
import { alternate, timed } from '../harness/rounds.js';
import { geometricMean, ratios } from '../harness/statistics.js';
import { loadShapes } from './bulk-work.js';

const FIELD = 'query ($text: String!) { result: sql(text: $text) { rows } }';
const NAMES = Object.keys(QUERIES) as QueryName[];

type Ask = (text: string, rows: number) => Promise<unknown[][]>;

interface Race {
  readonly title: string;
  readonly right: RightRows;
  readonly ours: Ask;
  readonly spark: Ask | undefined;
  readonly targets: { readonly each?: Target; readonly mean: Target };
  readonly rounds: number;
  /** Whether each query is run once before any is timed. Java needs several passes to reach its full speed. */
  readonly warmsUp: boolean;
  profiled<T>(work: string, run: () => Promise<T>): Promise<T>;
}

async function* race(bench: Bench, { title, right, ours, spark, targets, ...how }: Race): AsyncIterable<Result> {
  const races = NAMES.map((name) => {
    const turn = (ask?: Ask) =>
      ask &&
      (async () => {
        const { seconds, result } = await timed(() =>
          ask(QUERIES[name].replaceAll('$table', 'books'), right.rows[name].length),
        );
        right.check(name, result);
        return seconds;
      });
    return { work: `${name}, ${title}`, turns: { cqlgate: turn(ours), spark: turn(spark) } };
  }).filter(({ work }) => wanted(bench, work));
  for (const { work, turns } of how.warmsUp ? races : []) await alternate(`${work} (s), warming up`, 1, turns);
  const speedUps: number[][] = [];
  for (const { work, turns } of races) {
    const times = await how.profiled(work, () => alternate(`${work} (s)`, bench.options.rounds ?? how.rounds, turns));
    if (!spark) {
      yield { work, measure: 'time, s', values: times.cqlgate };
      continue;
    }
    const values = ratios(times.spark, times.cqlgate);
    speedUps.push(values);
    const detail = `cqlgate ${medianSeconds(times.cqlgate)}, Spark ${medianSeconds(times.spark)}`;
    yield { work, measure: 'speed / Spark', values, target: targets.each, detail };
  }
  if (speedUps.length < NAMES.length) return;
  const values = speedUps[0]!.map((_, round) => geometricMean(speedUps.map((speedUp) => speedUp[round]!)));
  yield { work: `Geometric mean, ${title}`, measure: 'speed / Spark', values, target: targets.mean };
}

const viewOf = (name: string): string => `create or replace temp view books as select * from ${name}`;

/** The `sql` field has no temporary views. */
const named = (text: string, table: Table): string => text.replaceAll(/\bbooks\b/g, table.name);

export const sql: Part = {
  name: 'sql',
  title: 'SQL',
  async *run(bench) {
    const tables = await loadShapes(bench, { rows: bench.options.rows });
    const { keyspace } = tables[0]!;
    const gateway = await startGateway(bench, [keyspace], '--allow-sql');
    const command = new SqlCommand(bench, keyspace, 'jsonl');
    const origin = (await startSpark(bench))?.service.origin;
    const spark =
      origin === undefined
        ? undefined
        : async (text: string) => (await post<object[]>(`${origin}/sql`, text)).map(Object.values);
    for (const table of tables) {
      const right = new RightRows(table);
      await spark?.(viewOf(`cassandra.${fullName(table)}`));
      yield* race(bench, {
        ...{ title: table.shape, right, spark, rounds: 1, warmsUp: table === tables[0] },
        ours: async (text) =>
          (await gateway.ask<{ rows: unknown[][] }>(keyspace, FIELD, { text: named(text, table) })).rows,
        targets: { each: atLeast(1), mean: atLeast(1.5) },
        profiled: (work, run) => gateway.profiled(work, run),
      });
      const title = `${table.shape}, cached`;
      if (!NAMES.some((name) => wanted(bench, `${name}, ${title}`))) continue;
      await command.run(viewOf(fullName(table)));
      await command.run('cache table books');
      await spark?.('cache table books');
      yield* race(bench, {
        ...{ title, right, spark, rounds: 3, warmsUp: true },
        async ours(text, count) {
          const rows: unknown[][] = [];
          await command.run(text, count, (line) => rows.push(Object.values(JSON.parse(line))));
          return rows;
        },
        targets: { mean: atLeast(5) },
        profiled: (_, run) => run(),
      });
      await spark?.('uncache table books');
    }
    yield peakMemory('The gateway, without its engine', gateway.peakMb);
  },
};

const ENGINE_MB = 512;

/** Sorts a table with `cqlgate sql`, and checks the order of every row that it prints. */
export async function* sortTable(bench: Bench, table: Table): AsyncIterable<Result> {
  const work = `Sort in SQL with ${ENGINE_MB} MB, ${table.shape}`;
  if (!wanted(bench, work)) return;
  const command = new SqlCommand(bench, table.keyspace, 'csv', '--sql-memory-mb', String(ENGINE_MB));
  let [last, ordered] = [-1, 0];
  const check = (line: string): void => {
    const price = Number.parseFloat(line);
    if (price >= last) [last, ordered] = [price, ordered + 1];
  };
  const text = `select price, * exclude (price) from ${table.name} order by price`;
  const { seconds } = await timed(() => command.run(text, table.rows + 1, check));
  if (ordered !== table.rows) throw new Error(`Only ${ordered} of ${table.rows} rows were in order.`);
  const detail = `${whole(table.rows)} rows; peak memory ${whole(command.enginePeakMb)} MB in the engine, ${whole(command.peakMb)} MB in the command`;
  yield { work, measure: 'time, s', values: [seconds], detail };
}
