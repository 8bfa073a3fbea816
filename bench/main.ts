import { availableParallelism, constants, cpus, totalmem } from 'node:os';
import { messageOf } from '../src/base/errors.js';
import { openDatabase } from './data/database.js';
import { whole } from './harness/format.js';
import { type Bench, briefly, type Part } from './harness/part.js';
import { progress } from './harness/progress.js';
import { printResults, printSummary, type Result } from './harness/report.js';
import { Scope } from './harness/scope.js';
import { readOptions } from './options.js';
import { choose, PART_NAMES } from './parts/all.js';

const { names, options } = readOptions(PART_NAMES);
const scope = new Scope();
const interrupted = new AbortController();
const failures: string[] = [];

async function describeRun({ database }: Bench): Promise<void> {
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), ${whole(totalmem() / 2 ** 30)} GB`;
  console.log(`${machine}; Node ${process.versions.node}; Cassandra ${await database.version()}`);
  const settings = options.gatewayFlags.join(' ') || 'default settings';
  console.log(`${whole(options.rows)} rows; the gateway has ${settings}${options.profile ? ' and is profiled' : ''}`);
}

/** A part that fails does not keep the others from running. */
function runPart(part: Part, outer: Bench): Promise<Result[]> {
  progress(`Part "${part.name}"`);
  return briefly(outer, async (bench) => {
    const results: Result[] = [];
    try {
      for await (const result of part.run(bench)) results.push(result);
    } catch (error) {
      if (!interrupted.signal.aborted) progress(`FAILED: ${messageOf(error)}`);
      failures.push(part.name);
    }
    printResults(part.title, results);
    return results;
  });
}

async function runAll(): Promise<void> {
  const bench = { options, scope, database: await openDatabase(scope, options.cassandra, interrupted.signal) };
  await describeRun(bench);
  const results: Result[] = [];
  for (const part of choose(names)) {
    results.push(...(await runPart(part, bench)));
    interrupted.signal.throwIfAborted();
  }
  printSummary(results);
  if (failures.length > 0) throw new Error(`These parts failed: ${failures.join(', ')}.`);
}

// The gateway would take its settings from these.
for (const name of Object.keys(process.env)) if (name.startsWith('CQLGATE_')) delete process.env[name];

for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.on(signal, () => {
    interrupted.abort();
    scope.close().then(() => process.exit(128 + constants.signals[signal]));
  });
}

try {
  await runAll();
} catch (error) {
  if (!interrupted.signal.aborted) console.error(messageOf(error));
  process.exitCode = 1;
}
await scope.close();
// A part that failed may have left load running.
process.exit();
