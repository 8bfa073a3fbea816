// Counters and lists show every row that is written twice, so these jobs copy them.
import { describe, expect, it, vi } from 'vitest';
import { batches, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';
import { descendantsOf, driverOf, executorsOf, nodesOf } from '../support/spark-cluster.js';
import {
  applicationEnded,
  finished,
  jobWhen,
  LINES,
  launching,
  mutate,
  PATIENT,
  SAME,
  SUCCEEDED,
  useSpark,
} from './support.js';

const ROWS = 3000;
/** Has Spark start a second attempt at a task that takes a little longer than the others. */
const SPECULATING = {
  'spark.speculation': 'true',
  'spark.speculation.quantile': '0.1',
  'spark.speculation.multiplier': '1',
};

describe.each(LINES)('Spark %s loses and doubles nothing', (line) => {
  const spark = useSpark(line);
  const ks = useCopyKeyspace('spark_faults', [
    'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
    ...batches(ROWS, (k) => `UPDATE $ks.hits SET n = n + ${k + 1} WHERE k = ${k}`).map((batch) =>
      batch.replace('UNLOGGED', 'COUNTER'),
    ),
    'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
    ...batches(ROWS, (k) => `INSERT INTO $ks.lists (k, l) VALUES (${k}, [${k}, 1, 1])`),
  ]);
  const gateway = useGateway(() => ({ keyspace: ks.name, jobLeaseMs: 6000, spark: launching(spark, SPECULATING) }));

  /** Copies a table, and does each of `harms` once the job has got further than it was at the last. */
  async function copyThrough(source: 'Hits' | 'Lists', target: string, ...harms: ((id: string) => unknown)[]) {
    const field = `copy${source}(to: {table: "${target}", create: {}}, verify: true, rowsPerSecond: 200, on: SPARK)`;
    const { id } = await mutate(gateway, field);
    for (const harm of harms) {
      const { rowsWritten } = await jobWhen(gateway, id, () => true);
      const job = await jobWhen(gateway, id, (now) => now.rowsWritten > rowsWritten + 150);
      expect(job.rowsWritten).toBeLessThan(ROWS);
      await harm(id);
    }
    expect(await finished(gateway, id)).toMatchObject({
      ...SUCCEEDED,
      rowsRead: ROWS,
      rowsWritten: ROWS,
      verification: { compared: ROWS, ...SAME },
    });
    await applicationEnded(spark, id);
    expect(await rowsOf(ks, target)).toEqual(await rowsOf(ks, source.toLowerCase()));
  }

  it("when an executor is killed, and a task's process", () =>
    copyThrough(
      'Hits',
      'after_executor',
      () => process.kill(executorsOf(spark)[0]!.pid, 'SIGKILL'),
      () => process.kill(nodesOf(spark)[0]!.pid, 'SIGKILL'),
    ));

  it('when a task stalls, Spark runs it a second time, and the first attempt wakes', () =>
    copyThrough('Hits', 'after_stall', async (id) => {
      const { pid } = nodesOf(spark)[0]!;
      process.kill(pid, 'SIGSTOP');
      // The stalled task has more rows left than this, unless it had all but finished.
      await jobWhen(gateway, id, (job) => job.rowsWritten > ROWS - 150).finally(() => process.kill(pid, 'SIGCONT'));
    }));

  it('when the driver is killed, and then the process that holds the job', () =>
    copyThrough(
      'Lists',
      'after_driver',
      async (id) => {
        const { pid } = driverOf(id)!;
        process.kill(pid, 'SIGKILL');
        await vi.waitFor(() => expect(driverOf(id)?.pid ?? pid).not.toBe(pid), PATIENT);
      },
      (id) => {
        const holder = descendantsOf(driverOf(id)!.pid).find(({ command }) => command.endsWith('.cjs driver'))!;
        process.kill(holder.pid, 'SIGKILL');
      },
    ));
});
