import { expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { forRelease } from '../support/release.js';

/** Each type with two values, the smaller first where it has an order. */
const TYPES: [type: string, low: string, high: string][] = [
  ['ascii', '""', '"a"'],
  ['text', '"z"', '"é"'],
  ['boolean', 'false', 'true'],
  ['tinyint', '-1', '1'],
  ['smallint', '-1', '1'],
  ['bigint', '"-9007199254740993"', '1'],
  ['varint', '-300', '1'],
  ['decimal', '"-1.50"', '"1.0"'],
  ['float', '-1.5', '"NaN"'],
  ['double', '-0.0', '0'],
  ['uuid', '"00000000-0000-4000-8000-000000000000"', '"f0000000-0000-4000-8000-000000000000"'],
  ['timeuuid', '"ffffffff-0000-1000-8000-000000000000"', '"00000000-0001-1000-8000-000000000000"'],
  ['timestamp', '"1969-01-01"', '"2024-01-01"'],
  ['date', '"1969-01-01"', '"2024-01-01"'],
  ['time', '"00:00"', '"08:00"'],
  ['inet', '"10.0.0.1"', '"192.0.2.1"'],
  ['blob', '""', '"AP8="'],
  ['duration', '"1d"', '"2d"'],
  [forRelease('vector<float, 2>'), '[1, 2]', '[1, 3]'],
  ['tuple<int, text>', '{item0: 1}', '{item0: 1, item1: "a"}'],
  ['frozen<list<int>>', '[]', '[1]'],
  ['frozen<map<int, int>>', '[{key: 1, value: 1}]', '[{key: 1, value: 2}]'],
  ['frozen<pair>', '{a: 1}', '{a: 2}'],
  ['pair', '{a: 1}', '{a: 1, b: 2}'],
  ['list<duration>', '["1d"]', '["1d", "2d"]'],
  ['set<text>', '["a"]', '["a", "b"]'],
  ['map<int, int>', '[{key: 1, value: 1}]', '[{key: 1, value: 2}]'],
];

const keyspace = useKeyspace('conditions', [
  'CREATE TYPE $ks.pair (a int, b int)',
  `CREATE TABLE $ks.cells (k int PRIMARY KEY, unused int, ${TYPES.map(([type], k) => `c${k} ${type}`)})`,
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

it.each(TYPES.map((row, k) => [...row, k] as const))(
  'a condition on %s means what it says',
  async (type, low, high, k) => {
    const column = `c${k}`;
    const tests: [string, boolean][] = [
      [`${column}: {eq: ${low}}`, true],
      [`${column}: {eq: ${high}}`, false],
      [`${column}: {in: [${high}, ${low}]}`, true],
      [`${column}: {ne: ${high}}`, true],
      [`${column}: {isNull: true}`, false],
      // The cell is then the proof that the row exists.
      ['unused: {isNull: true}', true],
    ];
    if (!type.includes('duration')) tests.push([`${column}: {lt: ${high}}`, true], [`${column}: {gt: ${low}}`, false]);
    const updates = tests.map(([test], n) => `t${n}: updateCells(key: {k: ${k}}, set: {unused: null}, if: {${test}})`);
    const data = await gateway.data(`mutation {
    upsertCells(rows: {k: ${k}, ${column}: ${low}}) { written }
    ${updates.map((field) => `${field} { applied }`).join('\n')}
  }`);
    expect(tests.map(([test], n) => [test, data[`t${n}`].applied])).toEqual(tests);
  },
);
