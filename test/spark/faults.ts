// Counters and lists show every row that is written twice, so these jobs copy them.
import { expect, it } from 'vitest';
import { batches, countOf, numbers, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';
import { executorsOf, nodesOf, type SparkCluster } from '../support/spark-cluster.js';
import type { Notebook } from './notebook.js';
import { afterMore, counterBatches, jobOf, jobWhen, mutate, SUCCEEDED } from './support.js';

const ROWS = 1600;

export function testFaults(spark: SparkCluster, notebook: Notebook): void {
  const ks = useCopyKeyspace('spark_faults', [
    'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
    ...counterBatches(ROWS, (k) => `UPDATE $ks.hits SET n = n + ${k + 1} WHERE k = ${k}`),
    'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
    ...batches(ROWS, (k) => `INSERT INTO $ks.lists (k, l) VALUES (${k}, [${k}, 1, 1])`),
    ...numbers('purged', ROWS),
  ]);
  const gateway = useGateway(() => ({ keyspace: ks.name, spark: {} }));

  /** Runs a job as two tasks while `harm` is done, and gives it as it ended. */
  async function runThrough(field: string, harm: (id: string) => Promise<void>) {
    const { id } = await mutate(gateway, field.replace(/\)$/, ', rowsPerSecond: 250, on: SPARK)'));
    const running = notebook.run(`"${id}", jobsKeyspace="${ks.name}_jobs", jobLeaseMs=5000, spark={"tasks": 2}`);
    await Promise.all([harm(id), expect(running).resolves.toMatchObject({ result: [{ state: 'SUCCEEDED' }] })]);
    return jobOf(gateway, id);
  }

  async function copyThrough(source: 'Hits' | 'Lists', target: string, harm: (id: string) => Promise<void>) {
    const job = await runThrough(`copy${source}(to: {table: "${target}", create: {}})`, harm);
    expect(job).toMatchObject({ ...SUCCEEDED, rowsRead: ROWS, rowsWritten: ROWS });
    expect(await rowsOf(ks, target)).toEqual(await rowsOf(ks, source.toLowerCase()));
  }

  it('doubles no counter when a task stalls, Spark runs it a second time, and the first attempt wakes', () =>
    copyThrough('Hits', 'after_stall', async (id) => {
      await afterMore(gateway, id, 200);
      const { pid } = nodesOf(spark)[0]!;
      process.kill(pid, 'SIGSTOP');
      // The other task has half of the rows, so by then the second attempt is at work.
      await jobWhen(gateway, id, (job) => job.rowsRead > 0.8 * ROWS).finally(() => process.kill(pid, 'SIGCONT'));
    }));

  it("doubles no list when a task's process is killed", () =>
    copyThrough('Lists', 'after_task', async (id) => {
      await afterMore(gateway, id, 200);
      process.kill(nodesOf(spark)[0]!.pid, 'SIGKILL');
    }));

  it('counts no row of a purge twice, and spares a later write, when its tasks are killed', async () => {
    const job = await runThrough('purgePurged(all: true)', async (id) => {
      await afterMore(gateway, id, 200);
      await ks.cql("UPDATE $ks.purged SET v = 'later' WHERE k = -1");
      for (const { pid } of nodesOf(spark)) process.kill(pid, 'SIGKILL');
    });
    expect(job).toMatchObject(SUCCEEDED);
    expect(job.rowsDeleted).toBeLessThanOrEqual(ROWS + 1);
    expect(await rowsOf(ks, 'purged')).toEqual([{ k: -1, v: 'later' }]);
  });

  it('puts its job back in the queue when the cell is interrupted', async () => {
    const { id } = await mutate(gateway, 'copyLists(to: {table: "halted", create: {}}, rowsPerSecond: 250, on: SPARK)');
    const running = notebook.run(`"${id}", jobsKeyspace="${ks.name}_jobs"`);
    await afterMore(gateway, id, 100);
    notebook.interrupt();
    expect(await running).toEqual({ raised: expect.stringMatching(/^KeyboardInterrupt/) });
    const job = await jobOf(gateway, id);
    expect(job).toMatchObject({ state: 'QUEUED', error: null });
    expect(await countOf(ks, 'halted')).toBeGreaterThanOrEqual(job.rowsWritten);
    await mutate(gateway, `cancelJob(id: "${id}")`);
  });

  it('doubles no counter when an executor is killed', () =>
    copyThrough('Hits', 'after_executor', async (id) => {
      await afterMore(gateway, id, 200);
      process.kill(executorsOf(spark)[0]!.pid, 'SIGKILL');
    }));
}
