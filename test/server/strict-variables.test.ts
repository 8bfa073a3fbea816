import { beforeEach, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { codeOf, TRANSPORTS } from './clients.js';

const ks = useKeyspace('strict', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY, n int)',
  'CREATE TABLE $ks.spare (id int PRIMARY KEY, n int)',
]);
const strict = useGateway(() => ({ keyspace: ks.name, strictVariables: true }));
const lenient = useGateway(() => ({ keyspace: ks.name }));
const stored = async () => (await ks.cql('SELECT id, n FROM $ks.items')).map(({ id, n }) => [id, n]);
beforeEach(() => ks.cql('INSERT INTO $ks.items (id, n) VALUES (1, 1)'));

const UPDATE = 'updateItems(key: {id: 1}, set: {n: 2}';
const WIPE =
  'mutation ($c: [ItemsColumn!], $d: Boolean) { deleteItems(all: true, columns: $c, dryRun: $d) { applied } }';

it.each([
  ['columns', '[ItemsColumn!]', 'deleteItems(all: true'],
  ['dryRun', 'Boolean', 'deleteItems(all: true'],
  ['filter', 'ItemsFilter', 'deleteItems(all: true'],
  ['if', 'ItemsCondition', 'deleteItems(keys: [{id: 1}]'],
  ['if', 'ItemsCondition', UPDATE],
  ['ifExists', 'Boolean', UPDATE],
  ['ifNotExists', 'Boolean', 'upsertItems(rows: [{id: 1, n: 2}]'],
  ['filter', 'ItemsFilter', 'copyItems(to: {table: "spare"}'],
])('refuses %s of type %s without a value in %s)', async (name, type, call) => {
  const field = call.replace(/\(.*/, '');
  const byVariable = `mutation ($v: ${type}) { ${call}, ${name}: $v) { __typename } }`;
  for (const [problem, query, variables] of [
    ['uses $v, which has no value', byVariable, {}],
    ['is $v, which is null', byVariable, { v: null }],
    ['is null', `mutation { ${call}, ${name}: null) { __typename } }`, {}],
  ] as const) {
    expect(await strict.error(query, variables)).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: `The argument "${name}" of ${field} ${problem}.`,
    });
  }
  expect(await stored()).toEqual([[1, 1]]);

  const { __type } = await lenient.data('{ __type(name: "Mutation") { fields { name args { name description } } } }');
  const { args } = __type.fields.find((one: any) => one.name === field);
  expect(args.find((one: any) => one.name === name).description).toContain('--strict-variables');
});

it.each(Object.entries(TRANSPORTS))('holds over %s', async (_, send) => {
  expect(codeOf(await send(`${strict.origin}/graphql`, { query: WIPE }))).toBe('BAD_USER_INPUT');
  expect(await stored()).toEqual([[1, 1]]);
});

it('holds for a compiled operation, and for a variable within the argument', async () => {
  const query = 'mutation ($n: Int) { copyItems(to: {table: "spare"}, filter: {n: {eq: $n}}) { id } }';
  expect((await strict.error(query)).message).toContain('uses $n');
  for (const _ of [1, 2, 3]) await strict.data(WIPE, { c: ['n'], d: true });
  expect((await strict.error(WIPE, { c: ['n'] })).message).toContain('uses $d');
  expect(await stored()).toEqual([[1, 1]]);
});

it('runs no field of a mutation if a later one, in a fragment, is refused', async () => {
  const reply = await strict.request(`mutation ($d: Boolean) { ${UPDATE}) { applied } ...Later }
    fragment Later on Mutation { deleteItems(all: true, dryRun: $d) { applied } }`);
  expect([codeOf(reply), reply.data, await stored()]).toEqual(['BAD_USER_INPUT', undefined, [[1, 1]]]);
});

it('leaves alone reads, defaults, skipped fields and other arguments', async () => {
  await strict.data('query ($f: ItemsFilter) { items(filter: $f) { totalCount } }');
  await strict.data(`mutation ($e: Boolean = true, $d: Boolean, $ttl: Int) {
    ${UPDATE}, ifExists: $e, ttl: $ttl) { applied } deleteItems(all: true, dryRun: $d) @skip(if: true) { applied } }`);
  expect(await stored()).toEqual([[1, 2]]);
});

it('is off by default', async () => {
  await lenient.data(WIPE);
  expect(await stored()).toEqual([]);
});
