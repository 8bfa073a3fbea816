import { setMaxListeners } from 'node:events';
import { startProxy } from '../../../test/support/proxy.js';
import { type Gateway, startGateway } from '../../contenders/gateway.js';
import { whole } from '../../harness/format.js';
import type { Part } from '../../harness/part.js';
import { progress } from '../../harness/progress.js';
import { atMost, peakMemory, type Result } from '../../harness/report.js';
import { median } from '../../harness/statistics.js';
import { residentMb } from '../../harness/usage.js';
import { loadSample } from '../bulk-work.js';
import { mixedClients, runClients } from './clients.js';
import { strikeConnections, strikeStatements } from './faults.js';
import { Ledger } from './ledger.js';

const SAMPLES = 200;
const SAMPLES_A_LINE = 20;
const WORK = 'Soak';

const listed = (outcomes: Map<string, number>): string =>
  Array.from(outcomes, ([outcome, count]) => `${whole(count)} ${outcome}`).join(', ');

/** Gives a list that fills with the gateway's resident memory, evenly over `seconds`. */
function watchMemory(gateway: Gateway, seconds: number, outcomes: Map<string, number>, stop: AbortSignal): number[] {
  const samples: number[] = [];
  const sample = () => {
    samples.push(residentMb(gateway.service.pid));
    if (samples.length % SAMPLES_A_LINE === 0) progress(`${whole(samples.at(-1)!)} MB; ${listed(outcomes)}`);
  };
  const timer = setInterval(sample, (seconds * 1000) / SAMPLES);
  stop.addEventListener('abort', () => clearInterval(timer));
  return samples;
}

/** The first quarter is left out of the comparison, since caches and the heap fill then. */
function memoryGrowth(samples: number[]): Result {
  const size = Math.floor(samples.length / 4);
  const quarters = [0, 1, 2, 3].map((quarter) => median(samples.slice(quarter * size, (quarter + 1) * size)));
  const detail = `by quarter: ${quarters.map(whole).join(', ')} MB`;
  const values = [quarters[3]! / quarters[1]!];
  return { work: WORK, measure: 'memory, last quarter / second', values, target: atMost(1.1), detail };
}

export const soak: Part = {
  name: 'soak',
  title: 'Mixed load with faults',
  async *run(bench) {
    const { database, options, scope } = bench;
    const source = await loadSample(bench, 'wide');
    const scratch = await database.scratchKeyspace(scope);
    const [ledger, target] = [
      await Ledger.create(database, scratch),
      await database.createTable(scratch, 'copied', source),
    ];
    const proxy = await startProxy(database.address, { record: false });
    scope.defer(() => proxy.close());
    const gateway = await startGateway(bench, [source.keyspace, scratch], '--contact-points', proxy.address);
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    scope.defer(() => stop.abort());
    const outcomes = new Map<string, number>();
    const struck = strikeStatements(proxy);
    const samples = watchMemory(gateway, options.soakSeconds, outcomes, stop.signal);
    await gateway.profiled(WORK, () =>
      Promise.all([
        runClients(mixedClients(gateway, ledger, source, target), outcomes, stop.signal),
        strikeConnections(proxy, options.soakSeconds).then(() => stop.abort()),
      ]),
    );
    yield memoryGrowth(samples);
    yield peakMemory(WORK, gateway.peakMb);
    yield { work: WORK, measure: 'statements struck', values: [struck()], detail: `operations: ${listed(outcomes)}` };
    await ledger.audit();
    const values = [ledger.acknowledgedRows.length];
    const detail = `and ${whole(ledger.increments.acknowledged)} increments; none lost`;
    yield { work: WORK, measure: 'acknowledged rows', values, detail };
  },
};
