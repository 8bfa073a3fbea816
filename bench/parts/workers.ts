import { startGateway } from '../contenders/gateway.js';
import { pointReads } from '../contenders/requests.js';
import { loadTable } from '../data/load-table.js';
import { Load } from '../harness/load.js';
import type { Part } from '../harness/part.js';
import { ratios } from '../harness/statistics.js';
import { saturateInTurns, throughput, warmUp } from './saturation.js';

export const workers: Part = {
  name: 'workers',
  title: 'Point reads with two workers and with one',
  async *run(bench) {
    const work = 'Point read';
    const table = await loadTable(bench.database, { shape: 'narrow', rows: bench.options.rows });
    const exchanges = pointReads(table).gateway;
    const loadWith = async (count: string) =>
      new Load((await startGateway(bench, [table.keyspace], '--workers', count)).service, exchanges);
    const loads = { one: await loadWith('1'), two: await loadWith('2') };
    await warmUp(bench, loads);
    const rates = await saturateInTurns(bench, work, loads);
    yield { work, measure: "two workers' rate / one's", values: ratios(rates.two, rates.one) };
    yield throughput(work, 'two workers', rates.two, loads.two);
    yield throughput(work, 'one worker', rates.one, loads.one);
  },
};
