import fc from 'fast-check';
import { expect, it } from 'vitest';
import { likeTest } from '../../src/engine/like-test.js';
import { parseLike } from '../../src/plan/like.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const TEXTS = ['Holmes', 'HOLMES & co', '100%', 'a_b', 'a\\b', 'ΟΔΟΣ', 'É😀', 'two\nlines', ''];
const keyspace = useKeyspace('ilike', [
  'CREATE TABLE $ks.t (k int PRIMARY KEY, v text)',
  ...TEXTS.map((text, k) => `INSERT INTO $ks.t (k, v) VALUES (${k}, '${text}')`),
  'INSERT INTO $ks.t (k) VALUES (99)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const QUERY = 'query ($filter: TFilter) { t(filter: $filter, orderBy: [{k: ASC}]) { nodes { v } } }';
const found = async (filter: object) => (await gateway.data(QUERY, { filter })).t.nodes.map(({ v }: any) => v);

function fits(pattern: string, text: string): boolean {
  const bytes = Buffer.from(`<${text}>`);
  return likeTest(parseLike(pattern))(bytes, 1, bytes.length - 1);
}

it.each([
  ['holmes', ['Holmes']],
  ['%oLm%', ['Holmes', 'HOLMES & co']],
  ['%\\%', ['100%']],
  ['a_b', ['a_b', 'a\\b']],
  ['a\\_b', ['a_b']],
  ['a\\\\b', ['a\\b']],
  ['οδος', ['ΟΔΟΣ']],
  ['é_', ['É😀']],
  ['two_l%', ['two\nlines']],
  ['h.*', []],
  ['', ['']],
  ['%', TEXTS],
])('ilike %j finds %j, and its negation the other texts', async (ilike, texts) => {
  expect(await found({ v: { ilike } })).toEqual(texts);
  expect(await found({ not: { v: { ilike } } })).toEqual(TEXTS.filter((text) => !texts.includes(text)));
});

it('is a condition of a write too', async () => {
  const update = (ilike: string) =>
    `updateT(key: {k: 0}, set: {v: "Holmes"}, if: {v: {ilike: "${ilike}"}}) { applied }`;
  expect(await gateway.data(`mutation { a: ${update('w%')} b: ${update('h%')} }`)).toEqual({
    a: { applied: false },
    b: { applied: true },
  });
});

it.each([
  ['a\\', 'BAD_USER_INPUT'],
  [`%${'a_'.repeat(513)}%`, 'LIMIT_EXCEEDED'],
])('refuses a pattern that it cannot take: %#', async (ilike, code) => {
  const error = await gateway.error(QUERY, { filter: { v: { ilike } } });
  expect(error).toMatchObject({ code, message: expect.stringContaining('filter.v.ilike') });
});

it('agrees with a regular expression', () => {
  const letters = (...more: string[]) => fc.array(fc.constantFrom('a', 'a', 'A', 'b', 'ж', 'Ж', '😀', ...more));
  const longRun = fc.tuple(fc.integer({ min: 28, max: 70 }), fc.integer({ min: 28, max: 70 }));
  const short = fc.tuple(letters('%', '%', '%', '_'), letters()).map((both) => both.map((one) => one.join('')));
  const long = longRun.map(([run, text]) => [`%b${'_'.repeat(run)}a%`, `bb${'ж'.repeat(text)}AAAA`]);
  fc.assert(
    fc.property(fc.oneof(short, short, long), ([pattern, text]) => {
      const regex = new RegExp(`^${pattern!.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'isu');
      return fits(pattern!, text!) === regex.test(text!);
    }),
    { seed: 19, numRuns: 5000 },
  );
});

// Trying again from each place would take hours over each of these.
it.each([`${'%a'.repeat(500)}%b%`, `%${'a'.repeat(500_000)}b%`, `%${'a_'.repeat(500)}b%`])(
  'passes once over a long text: %#',
  (pattern) => {
    const text = 'A'.repeat(2_000_000);
    expect([fits(pattern, text), fits(pattern, `${text}B`)]).toEqual([false, true]);
  },
);
