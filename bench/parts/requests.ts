import { startGateway } from '../contenders/gateway.js';
import * as requests from '../contenders/requests.js';
import { startBaseline } from '../contenders/scripts.js';
import { checkTable } from '../data/check-table.js';
import { loadTable } from '../data/load-table.js';
import type { Table } from '../data/rows.js';
import { Load } from '../harness/load.js';
import type { Bench, Part } from '../harness/part.js';
import { atLeast, peakMemory, type Result } from '../harness/report.js';
import { ratios } from '../harness/statistics.js';
import { cpuPerRequest, saturateInTurns, throughput, warmUp } from './saturation.js';

type Side = 'gateway' | 'baseline';

interface Race {
  readonly work: string;
  readonly tables: Record<Side, Table>;
  readonly requestsFor: (table: Table) => requests.Requests;
  /** The least share of the baseline's rate that the gateway must reach. */
  readonly share: number;
}

async function race(bench: Bench, { work, tables, requestsFor, share }: Race) {
  const plain = requestsFor(tables.baseline);
  const gateway = await startGateway(bench, [tables.gateway.keyspace]);
  const loads = {
    gateway: new Load(gateway.service, requestsFor(tables.gateway).gateway),
    baseline: new Load(await startBaseline(bench, plain.statement), plain.baseline),
  };
  await warmUp(bench, loads);
  const rates = await gateway.profiled(work, () => saturateInTurns(bench, work, loads));
  const results: Result[] = [
    {
      work,
      measure: "rate / baseline's",
      values: ratios(rates.gateway, rates.baseline),
      target: atLeast(share),
      detail: `CPU a request: gateway ${cpuPerRequest(loads.gateway)}, baseline ${cpuPerRequest(loads.baseline)}`,
    },
    throughput(work, 'gateway', rates.gateway, loads.gateway),
    throughput(work, 'baseline', rates.baseline, loads.baseline),
    peakMemory(work, gateway.peakMb),
  ];
  return { results, loads };
}

async function* raceReads(bench: Bench, shape: Table['shape'], reading: Omit<Race, 'tables'>): AsyncIterable<Result> {
  const table = await loadTable(bench.database, { shape, rows: bench.options.rows });
  yield* (await race(bench, { ...reading, tables: { gateway: table, baseline: table } })).results;
}

export const reads: Part = {
  name: 'reads',
  title: 'Point reads on 32 connections',
  run: (bench) => raceReads(bench, 'narrow', { work: 'Point read', requestsFor: requests.pointReads, share: 0.8 }),
};

export const partitions: Part = {
  name: 'partitions',
  title: 'Reads of a 100-row partition on 32 connections',
  run: (bench) => raceReads(bench, 'wide', { work: 'Partition read', requestsFor: requests.partitionReads, share: 1 }),
};

export const upserts: Part = {
  name: 'upserts',
  title: 'Single-row upserts on 32 connections',
  async *run(bench) {
    const { database, options, scope } = bench;
    const keyspace = await database.scratchKeyspace(scope);
    const create = (side: Side) => database.createTable(keyspace, side, { shape: 'narrow', rows: options.rows });
    const tables = { gateway: await create('gateway'), baseline: await create('baseline') };
    const { results, loads } = await race(bench, { work: 'Upsert', tables, requestsFor: requests.upserts, share: 0.8 });
    await checkTable(database, { ...tables.gateway, rows: loads.gateway.distinctSent });
    await checkTable(database, { ...tables.baseline, rows: loads.baseline.distinctSent });
    yield* results;
  },
};
