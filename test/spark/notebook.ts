import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, onTestFailed } from 'vitest';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { runCli } from '../support/process.js';
import { type SparkCluster, submitArguments } from '../support/spark-cluster.js';

/** Has Spark start a second attempt at any task that takes longer than the others. */
const SPECULATING = {
  'spark.speculation': 'true',
  'spark.speculation.quantile': '0.1',
  'spark.speculation.multiplier': '1.5',
  'spark.speculation.minTaskRuntime': '2s',
  'spark.speculation.efficiency.enabled': 'false',
};

/** The variable `result` of a cell, or what it raised. */
type Outcome = Promise<{ result?: any; raised?: string }>;

export interface Notebook {
  cell(code: string): Outcome;
  /** The cell of the manual. `args` follow `spark`, in Python. */
  run(args: string): Outcome;
  /** As the notebook's stop button does. */
  interrupt(): void;
}

/** What `cqlgate spark-bundle` writes for the shared Cassandra, before this suite begins. */
export function useBundle(settings: () => object = () => ({})): string {
  const folder = useFolder();
  const bundle = join(folder.path, 'the bundle');
  beforeAll(async () => {
    const config = folder.write('bundle.json', JSON.stringify({ contactPoints: cassandraAddress(), ...settings() }));
    expect(await runCli(['spark-bundle', bundle, '--config', config], { keep: true })).toMatchObject({ code: 0 });
  });
  return bundle;
}

/** One Spark session for this suite. */
export function useNotebook(spark: SparkCluster): Notebook {
  const bundle = useBundle();
  let session: ChildProcess;
  let lines: AsyncIterator<string>;
  let log = '';
  beforeAll(() => {
    const args = submitArguments(spark, SPECULATING);
    session = spawn(spark.python, [join(import.meta.dirname, 'notebook.py')], {
      env: { ...process.env, PYSPARK_SUBMIT_ARGS: `"${args.join('" "')}" pyspark-shell` },
      cwd: spark.folder,
    });
    session.stderr!.on('data', (text) => (log += text));
    lines = createInterface({ input: session.stdout! })[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    if (session.kill()) await once(session, 'exit');
  });
  const cell = async (code: string) => {
    onTestFailed(() => console.error(log.slice(-5000)));
    session.stdin!.write(`${JSON.stringify(code)}\n`);
    for (let line = await lines.next(); !line.done; line = await lines.next())
      if (line.value.startsWith('OUT ')) return JSON.parse(line.value.slice(4));
    throw new Error('The notebook ended.');
  };
  return {
    cell,
    run: (args) =>
      cell(`import sys; sys.path.insert(0, ${JSON.stringify(bundle)})
import cqlgate_spark
result = cqlgate_spark.run(spark, ${args})`),
    interrupt: () => void session.kill('SIGINT'),
  };
}
