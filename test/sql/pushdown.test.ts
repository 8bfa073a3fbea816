// A cached table holds every row and column, and nothing is pushed to it. So it tells what each query must give.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { drawnQuery, drawnTables } from './drawn-queries.js';
import { useWorkspace } from './workspace.js';

const seed = Number(process.env.CQLGATE_TEST_SEED ?? 15);
const numRuns = Number(process.env.CQLGATE_TEST_RUNS ?? 150);

const keyspace = useKeyspace('sql_drawn', drawnTables(seed));
// One of the tables has more rows than this, and the other fewer.
const pushing = useWorkspace(() => ({ keyspace: keyspace.name, scanSplits: 1, maxListItems: 15 }));
const whole = useWorkspace(() => ({ keyspace: keyspace.name }));

/** In SQL the two zeros are one value, and it may show either. */
const sorted = (rows: unknown[][]) => rows.map((row) => JSON.stringify(row)).sort();

it('gives the same rows with pushdown as without', { timeout: 60_000 + 1000 * numRuns }, async () => {
  await whole.rows('cache table wide');
  await whole.rows('cache table narrow');
  let withRows = 0;
  for (const text of fc.sample(drawnQuery, { seed, numRuns, unbiased: true })) {
    const [actual, expected] = await Promise.allSettled([pushing.rows(text), whole.rows(text)]);
    // A cast may fail on a row that pushdown leaves out, and DuckDB has no plan for some outer joins.
    if (expected.status === 'rejected') continue;
    expect
      .soft(actual.status === 'fulfilled' ? sorted(actual.value) : actual.reason, text)
      .toEqual(sorted(expected.value));
    if (expected.value.length > 0) withRows++;
  }
  expect(withRows).toBeGreaterThan(numRuns / 2);
});
