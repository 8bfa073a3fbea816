import { expect, it } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { fieldsOf } from '../../src/cql/codecs/elements.js';
import { operatorScript } from '../../src/cql/statement.js';
import { useGateway } from '../support/gateway.js';
import { ELEMENT_TIME_WARNINGS, has } from '../support/release.js';
import { draw } from '../values/samples.js';
import { useSession } from '../values/use-session.js';
import { createTable, histories, keyOf, type Layout, POINT } from './histories.js';
import { CLEAN, copy, useCopyKeyspace } from './support.js';

const cases = draw(histories, Number(process.env.CQLGATE_TEST_COPIES ?? 12));

const ks = useCopyKeyspace('histories', [
  POINT,
  ...cases.flatMap(({ layout, statements }, index) => [
    createTable(`t${index}`, layout),
    `BEGIN UNLOGGED BATCH ${statements.join('; ').replaceAll('$table', `$ks.t${index}`)}; APPLY BATCH`,
  ]),
]);
// Small pages make partitions, and so their static cells, span pages.
const gateway = useGateway(() => ({ keyspace: ks.name, fetchRows: 3 }));
const session = useSession();

const isMultiCell = ({ type }: { type: string }) => /^(set|map|list|point)/.test(type);

/** Every cell's bytes, write times and TTLs. The driver cannot decode the TTLs of a collection, so they are read raw. */
async function dump(table: string, layout: Layout) {
  const key = keyOf(layout);
  const selectorsOf = ({ name, type }: Layout['columns'][number]) =>
    isMultiCell({ type }) && !has('collectionTimes')
      ? [name, name, name]
      : [name, `writetime(${name})`, `ttl(${name})`];
  const selectors = [...key, ...layout.columns.flatMap(selectorsOf)];
  const page = await session().read(new Operation(), operatorScript(`SELECT ${selectors} FROM ${ks.name}.${table}`));
  const rounded = (ttl: Buffer | null) => ttl && Math.round(ttl.readInt32BE() / 10_000);
  const shown = (cell: Buffer | null, at: number) => {
    if (!cell || !selectors[at]!.startsWith('ttl')) return cell?.toString('hex');
    const column = layout.columns[Math.floor((at - key.length) / 3)]!;
    return isMultiCell(column) ? fieldsOf(cell.subarray(4)).map(rounded) : rounded(cell);
  };
  return Array.from({ length: page.rowCount }, (_, row) =>
    Object.fromEntries(page.cells(row).map((cell, at) => [selectors[at], shown(cell, at)])),
  );
}

it.each(cases.map(({ layout }, index) => [index, layout] as const))(
  'a random history (%i) arrives with every value and time, and a second copy changes nothing',
  async (index, layout) => {
    const source = await dump(`t${index}`, layout);
    expect(source.length).toBeGreaterThan(0);
    for (const _ of [1, 2]) {
      const job = await copy(gateway, `copyT${index}(to: {table: "t${index}_copy", create: {}}, verify: true)`);
      expect(await dump(`t${index}_copy`, layout)).toEqual(source);
      const warnings = layout.columns.some(isMultiCell) ? ELEMENT_TIME_WARNINGS : [];
      expect(job).toMatchObject({ state: 'SUCCEEDED', rowsWritten: source.length, warnings, verification: CLEAN });
    }
  },
);
