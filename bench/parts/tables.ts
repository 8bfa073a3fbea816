import { pointRead } from '../contenders/documents.js';
import { startGateway } from '../contenders/gateway.js';
import type { Table } from '../data/rows.js';
import { awaitQuiet } from '../data/settle.js';
import { type Bench, briefly, type Part } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atMost } from '../harness/report.js';
import { alternate, timed } from '../harness/rounds.js';
import { ratios } from '../harness/statistics.js';

/** A keyspace of empty tables. Gives the last of them. */
async function createTables({ database, scope }: Bench, count: number): Promise<Table> {
  const keyspace = await database.scratchKeyspace(scope);
  const create = (number: number) => database.createTable(keyspace, `table${number}`, { shape: 'narrow', rows: 0 });
  for (let number = 1; number < count; number++) {
    if (number % 100 === 1) progress(`Creating table ${number} of ${count}`);
    await create(number);
  }
  return create(count);
}

/** Gives the seconds until the first answer, and adds the peak memory by then to `peaks`. */
async function timeStart(bench: Bench, table: Table, peaks: number[]): Promise<number> {
  const { seconds, result: gateway } = await timed(async () => {
    const gateway = await startGateway(bench, [table.keyspace]);
    const row = await gateway.ask(table.keyspace, pointRead(table), { id: 'absent' });
    if (row !== null) throw new Error(`An empty table gave ${JSON.stringify(row)}.`);
    return gateway;
  });
  peaks.push(gateway.peakMb);
  return seconds;
}

export const tables: Part = {
  name: 'tables',
  title: 'From process start to the first answer, with few tables and many',
  async *run(bench) {
    const [few, many] = bench.options.tables;
    const last = { few: await createTables(bench, few), many: await createTables(bench, many) };
    await awaitQuiet(bench.database);
    const peaks = { few: [] as number[], many: [] as number[] };
    const times = await alternate('Start-up (s)', bench.options.rounds ?? 3, {
      few: () => briefly(bench, (inner) => timeStart(inner, last.few, peaks.few)),
      many: () => briefly(bench, (inner) => timeStart(inner, last.many, peaks.many)),
    });
    for (const [measure, figures] of [['start-up, s', times] as const, ['peak memory, MB', peaks] as const]) {
      yield { work: `${few} tables`, measure, values: figures.few };
      yield { work: `${many} tables`, measure, values: figures.many };
      const values = ratios(figures.many, figures.few);
      yield { work: `${many} against ${few} tables`, measure: 'growth', values, target: atMost(many / few) };
    }
  },
};
