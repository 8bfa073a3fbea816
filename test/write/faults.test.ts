import fc from 'fast-check';
import { expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { type Action, afterApplying, cut, drop, overloaded, unavailable, writeTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { times } from './support.js';

const keyspace = useKeyspace('faults', [
  'CREATE TABLE $ks.items (p int, c int, v int, l list<int>, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.hits (p int PRIMARY KEY, n counter)',
]);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: keyspace.name,
  contactPoints: [proxy.address],
  requestTimeoutMs: 1000,
  maxRetries: 1,
  batchRows: 3,
}));

const pass: Action = (exchange) => exchange.proceed();
const ACTIONS: [Action, number][] = [
  [pass, 50],
  [overloaded(1), 25],
  [unavailable(), 4],
  [writeTimeout(), 8],
  [afterApplying(writeTimeout()), 10],
  [afterApplying(drop()), 1],
  [afterApplying(cut()), 1],
  [cut(), 1],
];
const action = fc.oneof(...ACTIONS.map(([value, weight]) => ({ weight, arbitrary: fc.constant(value) })));

type Fate = 'WRITTEN' | 'NOT_WRITTEN' | 'UNKNOWN';

/** A mutation on a partition of its own, and for each of its rows what is stored with it and without it. */
interface Step {
  field: string;
  rows: { c: number; with: string; without: string }[];
}

const ABSENT = 'absent';
/** Row 0 of every partition is there from the start. */
const SEEDED = '0 [0]';
const onSeeded = (field: string, after: string): Step => ({ field, rows: [{ c: 0, with: after, without: SEEDED }] });

const upserting =
  (args: string) =>
  (p: number, lists: boolean[]): Step => ({
    field: `upsertItems(rows: [${lists.map((list, n) => `{p: ${p}, c: ${n + 1}, v: 1 ${list ? 'l: [1, 2]' : ''}}`)}] ${args})`,
    rows: lists.map((list, n) => ({ c: n + 1, with: `1 [${list ? '1,2' : ''}]`, without: ABSENT })),
  });

const STEPS: ((p: number, lists: boolean[]) => Step)[] = [
  upserting(''),
  upserting('atomic: true'),
  upserting('ifNotExists: true'),
  (p) => onSeeded(`updateItems(key: {p: ${p}, c: 0}, add: {l: [1]})`, '0 [0,1]'),
  (p) => onSeeded(`updateItems(key: {p: ${p}, c: 0}, set: {l: [1]})`, '0 [1]'),
  (p) => onSeeded(`updateItems(key: {p: ${p}, c: 0}, set: {v: 1})`, '1 [0]'),
  (p) => onSeeded(`updateItems(key: {p: ${p}, c: 0}, add: {l: [1]}, if: {v: {eq: 0}})`, '0 [0,1]'),
  (p) => onSeeded(`deleteItems(keys: [{p: ${p}, c: 0}])`, ABSENT),
  (p) => onSeeded(`deleteItems(filter: {p: {eq: ${p}}, v: {eq: 0}})`, ABSENT),
  (p) => ({ field: `updateHits(key: {p: ${p}}, increment: {n: 5})`, rows: [{ c: -1, with: '5', without: ABSENT }] }),
];

async function fatesOf({ field, rows }: Step): Promise<Fate[]> {
  const error = (await gateway.request(`mutation { ${field} { __typename } }`)).errors?.[0].extensions;
  if (!error?.failures) return rows.map(() => (error ? error.outcome : 'WRITTEN'));
  expect(error.written + error.failures.length).toBe(rows.length);
  return rows.map((_, index) => error.failures.find((one: any) => one.index === index)?.outcome ?? 'WRITTEN');
}

async function storedCells(): Promise<Map<string, string>> {
  const [items, hits] = await Promise.all(['items', 'hits'].map((name) => keyspace.cql(`SELECT * FROM $ks.${name}`)));
  return new Map([
    ...items!.map(({ p, c, v, l }): [string, string] => [`${p} ${c}`, `${v} [${l ?? ''}]`]),
    ...hits!.map(({ p, n }): [string, string] => [`${p} -1`, `${n}`]),
  ]);
}

it('stores what it acknowledges, none of what it calls not written, and nothing twice', async () => {
  const [seed, count, clients] = [20_240_229, 240, 8];
  const choice = fc.tuple(fc.nat(STEPS.length - 1), fc.array(fc.boolean(), { minLength: 1, maxLength: 7 }));
  const steps = fc.sample(choice, { seed, numRuns: count, unbiased: true }).map(([n, lists], p) => STEPS[n]!(p, lists));
  const actions = fc.sample(action, { seed, numRuns: 2000, unbiased: true });
  const seeding = 'INSERT INTO $ks.items (p, c, v, l) VALUES (?, 0, 0, [0]) USING TIMESTAMP 1';
  await Promise.all(times(count, (p) => keyspace.cql(seeding, [p])));

  proxy.on('write', (exchange) => (actions.pop() ?? pass)(exchange));
  const fates: Fate[][] = [];
  const client = async (first: number) => {
    for (let p = first; p < count; p += clients) fates[p] = await fatesOf(steps[p]!);
  };
  await Promise.all(times(clients, client));

  const stored = await storedCells();
  for (const [p, { field, rows }] of steps.entries()) {
    const found = rows.map(({ c }) => stored.get(`${p} ${c}`) ?? ABSENT);
    for (const [index, row] of rows.entries()) {
      const allowed = { WRITTEN: [row.with], NOT_WRITTEN: [row.without], UNKNOWN: [row.with, row.without] };
      expect(allowed[fates[p]![index]!], `row ${index} of ${field}`).toContain(found[index]);
    }
    if (field.includes('atomic')) expect(new Set(found.map((cells) => cells === ABSENT)).size, field).toBe(1);
  }
  expect(new Set(fates.flat())).toEqual(new Set(['WRITTEN', 'NOT_WRITTEN', 'UNKNOWN']));
});
