// A real standalone Spark on loopback. It does not import vitest, so that benchmarks can use it.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Child, failureIn, startChild } from '../../src/local/child.js';
import { freePort } from '../../src/local/ports.js';
import type { InstalledSpark } from './install-spark.js';

export interface SparkCluster extends InstalledSpark {
  readonly master: string;
  readonly submit: string;
  /** Holds the executors' logs, under `work`. */
  readonly folder: string;
  /** Gives an application two executor processes of one core each. */
  readonly conf: Record<string, string>;
  /** Executors, their Python workers and their Node processes descend from these. */
  readonly workerPids: readonly number[];
  /** The names of the applications that the master has not seen end. */
  applications(): Promise<string[]>;
  stop(): Promise<void>;
}

/** What sends `spark-submit` to the cluster. */
export const submitArguments = ({ master, conf }: SparkCluster, more: Record<string, string> = {}): string[] => [
  ...['--master', master],
  ...Object.entries({ ...conf, ...more }).flatMap(([name, value]) => ['--conf', `${name}=${value}`]),
];

export interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly command: string;
}

export function processes(): Process[] {
  const listing = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' });
  return [...listing.matchAll(/^\s*(\d+)\s+(\d+)\s+[^Z\s]\S*\s+(.*)$/gm)].map(([, pid, parent, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command: command!,
  }));
}

export function descendantsOf(pid: number, all = processes()): Process[] {
  return all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...descendantsOf(child.pid, all)]);
}

const onWorkers = ({ workerPids }: SparkCluster, command: RegExp): Process[] => {
  const all = processes();
  return workerPids.flatMap((pid) => descendantsOf(pid, all)).filter((one) => command.test(one.command));
};

export const executorsOf = (spark: SparkCluster) => onWorkers(spark, /CoarseGrainedExecutorBackend/);

/** cqlgate's processes beside the executors. */
export const nodesOf = (spark: SparkCluster) => onWorkers(spark, /cqlgate-spark\.cjs executor$/);

/** The JVM of the application that was submitted for a job. */
export const driverOf = (id: string) =>
  processes().find(({ command }) => command.includes('SparkSubmit') && command.endsWith(id));

/** Starts a master and two workers of one core. None outlives this process. */
export async function startSparkCluster(spark: InstalledSpark): Promise<SparkCluster> {
  const folder = mkdtempSync(join(tmpdir(), 'cqlgate-spark-cluster-'));
  const children: Child[] = [];
  const stop = async () => {
    for (const child of children.toReversed()) await child.end('SIGTERM');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  const start = async (name: string, host: string, args: string[], ready: string) => {
    const logFile = join(folder, `${name}-${host}.log`);
    const child = await startChild({
      command: join(spark.home, 'bin', 'spark-class'),
      args: [`org.apache.spark.deploy.${name.toLowerCase()}.${name}`, '--host', host, ...args],
      env: {
        ...spark.env,
        SPARK_LOCAL_HOSTNAME: host,
        SPARK_LOCAL_DIRS: folder,
        SPARK_DAEMON_JAVA_OPTS: '-XX:TieredStopAtLevel=1 -Dspark.master.rest.enabled=false',
      },
      cwd: folder,
      logFile,
    });
    children.push(child);
    if (await child.follow((log) => log.includes(ready))) return child.pid;
    throw new Error(`Spark's ${name} did not start: ${failureIn(logFile)}.`);
  };
  try {
    const [port, uiPort] = [await freePort(), await freePort()];
    const master = `spark://127.0.0.1:${port}`;
    await start('Master', '127.0.0.1', ['--port', `${port}`, '--webui-port', `${uiPort}`], 'New state: ALIVE');
    const resources = ['--cores', '1', '--memory', '2g', '--work-dir', join(folder, 'work')];
    // Spark speculates only on another host, so loopback goes by two names.
    const workerPids = await Promise.all(
      ['127.0.0.1', 'localhost'].map((host) =>
        start('Worker', host, [...resources, '--webui-port', '0', master], 'Successfully registered'),
      ),
    );
    return {
      ...{ ...spark, master, folder, workerPids, stop },
      submit: join(spark.home, 'bin', 'spark-submit'),
      conf: { 'spark.executor.cores': '1', 'spark.cores.max': '2', 'spark.ui.port': '0' },
      async applications() {
        const state: any = await (await fetch(`http://127.0.0.1:${uiPort}/json/`)).json();
        return state.activeapps.map(({ name }: { name: string }) => name);
      },
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
