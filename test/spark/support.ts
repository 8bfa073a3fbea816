import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import { batches } from '../copy/support.js';
import type { Client } from '../support/gateway.js';
import { installSpark, type SparkLine } from '../support/install-spark.js';
import { driverOf, nodesOf, type SparkCluster, startSparkCluster } from '../support/spark-cluster.js';

export const PATIENT = { timeout: 180_000, interval: 200 };

/** These applications are too short for the optimising compiler to pay. */
const QUICK = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';

/** A cluster for this suite. While it lasts, this process has the environment that its `spark-submit` needs. */
export function useSpark(line: SparkLine): SparkCluster {
  const spark = {} as SparkCluster;
  beforeAll(async () => {
    Object.assign(spark, await startSparkCluster(await installSpark(line)));
    Object.assign(spark.conf, {
      'spark.driver.extraJavaOptions': QUICK,
      'spark.executor.extraJavaOptions': QUICK,
      'spark.ui.enabled': 'false',
    });
    for (const [name, value] of Object.entries(spark.env)) vi.stubEnv(name, value);
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await spark.stop?.();
  });
  return spark;
}

/** The `spark` setting of a gateway that launches jobs on this cluster. */
export const launching = ({ submit, master, conf }: SparkCluster, more: Record<string, string> = {}) => ({
  submit,
  master,
  conf: { ...conf, ...more },
});

export const applicationEnded = (spark: SparkCluster, id: string) =>
  vi.waitFor(async () => {
    expect([driverOf(id), await spark.applications(), nodesOf(spark)]).toEqual([undefined, [], []]);
  }, PATIENT);

const DIFFERENCES = 'verification { compared missing different extra }';
const FIELDS = `id on state progress rowsRead retries warnings error { code message } finishedAt
  ... on CopyJob { rowsWritten rowsFailed ${DIFFERENCES} }
  ... on PurgeJob { rowsDeleted }
  ... on CompareJob { rowsRepaired ${DIFFERENCES} }`;

export const jobOf = async (client: Client, id: string) =>
  (await client.data(`{ job(id: "${id}") { ${FIELDS} } }`)).job;

/** `field` is a mutation's field with its arguments, such as `cancelJob(id: "...")`. */
export const mutate = async (client: Client, field: string) =>
  jobOf(client, (await client.data(`mutation { job: ${field} { id } }`)).job.id);

/** Polls a job until it passes `test`. The test's own time limit bounds the wait. */
export async function jobWhen(client: Client, id: string, test: (job: any) => unknown) {
  for (; ; await sleep(100)) {
    const job = await jobOf(client, id);
    if (test(job)) return job;
    if (job.finishedAt) throw new Error(`The job ended first: ${JSON.stringify(job)}`);
  }
}

/** Resolves once a job has got so many rows further than it is now. */
export async function afterMore(client: Client, id: string, rows: number) {
  const { rowsRead } = await jobOf(client, id);
  await jobWhen(client, id, (job) => job.rowsRead > rowsRead + rows);
}

export const counterBatches: typeof batches = (count, make) =>
  batches(count, make).map((batch) => batch.replace('UNLOGGED', 'COUNTER'));

export const finished = (client: Client, id: string) => jobWhen(client, id, (job) => job.finishedAt);

export const SAME = { missing: 0, different: 0, extra: 0 };
export const SUCCEEDED = { state: 'SUCCEEDED', error: null, progress: 1 };
