import { expect, it } from 'vitest';
import { createTable, histories, POINT } from '../copy/histories.js';
import { CLEAN, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';
import { draw } from '../values/samples.js';
import { run } from './support.js';

const cases = draw(histories, Number(process.env.CQLGATE_TEST_COPIES ?? 6));

const batch = (table: string, statements: string[]) =>
  `BEGIN UNLOGGED BATCH ${statements.join('; ').replaceAll('$table', `$ks.${table}`)}; APPLY BATCH`;

// The two tables share a third of their writes. The target's own are mostly the newer ones.
const ks = useCopyKeyspace('repairs', [
  POINT,
  ...cases.flatMap(({ layout, statements }, index) => {
    const third = (which: number) => statements.slice(0, 90).filter((_, at) => at % 3 === which);
    const newer = third(2).map((text) => text.replace(/TIMESTAMP \d+/, (time) => `${time}0`));
    return [
      ...['t', 'u'].map((name) => createTable(`${name}${index}`, layout)),
      batch(`t${index}`, [...third(0), ...third(1)]),
      batch(`u${index}`, [...third(1), ...newer]),
    ];
  }),
]);
const gateway = useGateway(() => ({ keyspace: ks.name, fetchRows: 3 }));

it.each([...cases.keys()])('a repair makes one random history (%i) equal to another', async (index) => {
  // A filter that names partitions has the tables compared one after the other, and not range by range.
  const filter = index % 2 ? ', filter: {p: {in: [0, 1, 2, 3, 4, 5, 6, 7]}}' : '';
  const compare = (repair: boolean) =>
    run(gateway, `compareT${index}(to: {table: "u${index}"}, repair: ${repair}${filter})`);
  const job = await compare(true);
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsSkipped: 0 });
  expect(job.rowsRepaired).toBeGreaterThan(0);
  expect(await rowsOf(ks, `u${index}`)).toEqual(await rowsOf(ks, `t${index}`));
  expect((await compare(false)).verification).toMatchObject(CLEAN);
});
