import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { atLeast, ELEMENT_TIME_WARNINGS } from '../support/release.js';
import { sampleStatements } from '../support/sample.js';
import { useProxy } from '../support/use-proxy.js';
import { CLEAN, copy, numbers, refusal, rowsOf, tablesOf, useCopyKeyspace } from './support.js';

const ks = useCopyKeyspace('shapes', [
  ...sampleStatements('$ks'),
  'CREATE TYPE $ks.inner_part (n int)',
  'CREATE TYPE $ks.outer_part (parts list<frozen<inner_part>>)',
  `CREATE TABLE $ks.events (k text, "At" int, s text STATIC, tag text, part frozen<outer_part>, marks set<int>, PRIMARY KEY (k, "At"))
    WITH CLUSTERING ORDER BY ("At" DESC) AND comment = 'it''s' AND gc_grace_seconds = 77 AND default_time_to_live = 9000
    AND compaction = {'class': 'LeveledCompactionStrategy'}`,
  `INSERT INTO $ks.events (k, "At", s, tag, part) VALUES ('a', 1, 'S', 'x', {parts: [{n: 1}]}) USING TTL 500 AND TIMESTAMP 1000`,
  `INSERT INTO $ks.events (k, "At", tag, marks) VALUES ('a', 2, '', {1})`,
  `INSERT INTO $ks.events (k, "At") VALUES ('b', 1)`,
  'CREATE TABLE $ks.titles (id text PRIMARY KEY, title text, decade int, book_price double)',
  'CREATE TABLE $ks.tally (k int, c int, n counter, PRIMARY KEY (k, c))',
  'CREATE TABLE $ks.tally_copy (k int, c int, n counter, PRIMARY KEY (k, c))',
  ...numbers('numbers', 60),
  `CREATE MATERIALIZED VIEW $ks.by_value AS SELECT * FROM $ks.numbers WHERE v IS NOT NULL AND k IS NOT NULL PRIMARY KEY (v, k)`,
  'CREATE TABLE $ks.laps (k int, c int, n counter, PRIMARY KEY (k, c))',
  ...[1, 2, 3].map((c) => `UPDATE $ks.laps SET n = n + 5 WHERE k = 1 AND c = ${c}`),
]);
const other = useKeyspace('shapes_other', ['CREATE TYPE $ks.inner_part (n int, more int)']);
const unlike = useKeyspace('shapes_unlike', ['CREATE TYPE $ks.inner_part (n text)']);
const proxy = useProxy();
const decade = { type: 'int', needs: ['book_pub_year'], value: (row: any) => Math.floor(row.book_pub_year / 10) * 10 };
const gateway = useGateway(() => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  clusters: { same: { contactPoints: [proxy.address] } },
  tables: { [`${ks.name}.books`]: { computed: { decade } } },
}));

describe('a request is checked before anything is created or written', () => {
  it.each([
    ['copyBooks(to: {table: "books_cpy"})', /books_cpy does not exist.*Did you mean "books_copy"/],
    ['copyBooks(to: {table: "t", keyspace: "nowhere", create: {}})', /keyspace "nowhere" does not exist/],
    ['copyBooks(to: {table: "t", cluster: "sane"})', /no cluster "sane".*Did you mean "same"/],
    ['copyBooks(to: {table: "books"})', /onto itself/],
    ['copyBooks(to: {table: "books", cluster: "same"})', /onto itself/],
    ['copyByValue(to: {table: "numbers"})', /onto its own base table/],
    ['copyTitles(to: {table: "by_value"})', /materialized view/],
    ['copyBooks(to: {table: "titles"})', /has no column "book_id"/],
    ['copyBooks(to: {table: "titles"}, columns: [bookPrice])', /"book_price" is of type float, but .* of type double/],
    ['copyBooks(to: {table: "books_copy"}, columns: [bookName])', /Nothing is copied into "book_id"/],
    ['copyBooks(to: {table: "t", create: {}}, columns: [bookName])', /Nothing is copied into "book_id"/],
    ['copyBooks(to: {table: "books_copy"}, columns: [])', /columns is empty/],
    ['copyBooks(to: {table: "books_copy"}, rename: [{from: "bookName", to: "x"}])', /Did you mean "book_name"/],
    ['copyBooks(to: {table: "books_copy"}, rename: [{from: "book_name", to: "book_author"}])', /Two columns/],
    ['copyBooks(to: {table: "t", create: {partitionKey: ["author"]}})', /Nothing is copied into "author"/],
    ['copyBooks(to: {table: "t", create: {partitionKey: []}})', /at least one column/],
    ['copyBooks(to: {table: "t", create: {clusteringKey: ["book_id"]}})', /primary key twice/],
    ['copyBooks(to: {table: "t; DROP", create: {}})', /letters, digits and underscores/],
    ['copyBooks(to: {table: "books_copy", create: {partitionKey: ["book_name"]}})', /exists already/],
    ['copyEvents(to: {table: "t", create: {partitionKey: ["marks"]}})', /cannot be part of a primary key/],
    [`copyEvents(to: {table: "t", keyspace: "${unlike.name}", create: {}})`, /"inner_part" whose fields differ/],
    ['copyTally(to: {table: "t", create: {partitionKey: ["k"]}})', /"c" only in its primary key/],
    ['copyTally(to: {table: "tally_copy"}, columns: [k, c])', /only with a counter/],
    ['copyTally(to: {table: "t", create: {}}, ttl: 5)', /Counters cannot have a ttl/],
    ['copyBooks(to: {table: "books_copy"}, ttl: -1)', /ttl must be from 0/],
    ['copyBooks(to: {table: "books_copy"}, rowsPerSecond: 0)', /at least 1/],
    ['copyBooks(to: {table: "books_copy"}, consistency: SERIAL)', /SERIAL/],
    ['copyBooks(to: {table: "books_copy"}, filter: {bookName: {eq: null}})', /is null/],
  ])('%s', async (field, expected) => {
    const { code, message, hint } = await refusal(gateway, field);
    expect([code, `${message} ${hint}`]).toEqual(['BAD_USER_INPUT', expect.stringMatching(expected)]);
    expect(proxy.seen()).toEqual([]);
  });

  it('and a gateway that has not copied has no jobs keyspace', async () => {
    const id = '00000000-0000-4000-8000-000000000000';
    expect(await gateway.data(`{ copyJobs { id } copyJob(id: "${id}") { id } }`)).toEqual({
      copyJobs: [],
      copyJob: null,
    });
    expect(await refusal(gateway, 'cancelCopy(id: "no id")')).toMatchObject({ code: 'NOT_FOUND' });
    expect([proxy.seen(), await tablesOf(`${ks.name}_jobs`)]).toEqual([[], []]);
  });
});

it('copies into an existing table, at the level asked for, and drops what maxAge remembers of it', async () => {
  const count = async () => (await gateway.data('{ booksCopy(maxAge: 600) { totalCount } }')).booksCopy.totalCount;
  expect(await count()).toBe(0);
  proxy.reset();
  expect(await copy(gateway, 'copyBooks(to: {table: "books_copy"}, consistency: ALL)')).toMatchObject({
    state: 'SUCCEEDED',
    source: `${ks.name}.books`,
    target: `${ks.name}.books_copy`,
    progress: 1,
    rowsRead: 5,
    rowsWritten: 5,
    warnings: [],
    error: null,
    verification: null,
  });
  expect(new Set(proxy.seen(/\."books/).map(({ consistency }) => consistency))).toEqual(new Set(['ALL']));
  expect(await rowsOf(ks, 'books_copy')).toEqual(await rowsOf(ks, 'books'));
  expect(await count()).toBe(5);
});

it('filters on a computed field, and copies and renames the columns asked for', async () => {
  const job = await copy(
    gateway,
    `copyBooks(to: {table: "titles"}, filter: {decade: {eq: 1890}, bookPrice: {lt: 20}}, columns: [bookId, bookName, decade],
      rename: [{from: "book_id", to: "id"}, {from: "book_name", to: "title"}], verify: true)`,
  );
  expect(job).toMatchObject({ rowsWritten: 2, verification: { compared: 2, ...CLEAN } });
  expect(await rowsOf(ks, 'titles', 'id, title, decade')).toEqual([
    { id: 'b00501', title: 'The memoirs of Sherlock Holmes', decade: 1890 },
    { id: 'b01001', title: 'The adventures of Sherlock Holmes', decade: 1890 },
  ]);
});

it.each([
  ['keys', '{k: {in: [1, 2, 3, 999]}}', 3],
  ['nothing', '{k: {in: []}}', 0],
  ['a cluster that refuses filtering', '{v: {eq: "v7"}}', 1],
])('copies by a filter on %s', async (_, filter, rows) => {
  proxy.refuseFiltering();
  const job = await copy(
    gateway,
    `copyNumbers(to: {table: "some_${rows}", create: {}}, filter: ${filter}, verify: true)`,
  );
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsWritten: rows, verification: { compared: rows, ...CLEAN } });
});

it('keeps to rowsPerSecond', async () => {
  await copy(gateway, 'copyNumbers(to: {table: "paced", create: {}}, rowsPerSecond: 60)');
  const times = proxy.seen(/INSERT.*paced/).map(({ at }) => at);
  expect(times.at(-1)! - proxy.seen(/FROM.*numbers/)[0]!.at).toBeGreaterThan(800);
});

describe('create', () => {
  async function described(table: string) {
    if (atLeast('4.0'))
      return (await ks.cql(`DESCRIBE TABLE $ks.${table}`))[0].create_statement.replace(`.${table}`, '');
    const where = `WHERE keyspace_name = '$ks' AND table_name = '${table}'`;
    const rows = await Promise.all(
      ['tables', 'columns'].map((of) => ks.cql(`SELECT * FROM system_schema.${of} ${where}`)),
    );
    return JSON.stringify(rows.flat().map(({ id, table_name, ...rest }) => rest));
  }

  it("gives the source's layout and options, and the table is served at once", async () => {
    await gateway.data('mutation { copyEvents(to: {table: "events_copy", create: {}}) { id } }');
    expect(await gateway.data('{ eventsCopyByKey(k: "z", At: 1) { k } }')).toEqual({ eventsCopyByKey: null });
    expect(await described('events_copy')).toBe(await described('events'));
  });

  it('makes the user types that another keyspace lacks', async () => {
    const job = await copy(
      gateway,
      `copyEvents(to: {table: "events", keyspace: "${other.name}", create: {}}, verify: true)`,
    );
    expect(job).toMatchObject({ rowsWritten: 3, warnings: ELEMENT_TIME_WARNINGS, verification: CLEAN });
    expect(await rowsOf(other, 'events', 'part')).toContainEqual({ part: { parts: [{ n: 1 }] } });
  });

  it('takes another key, and counts the rows that it has no place for', async () => {
    const job = await copy(
      gateway,
      'copyEvents(to: {table: "by_tag", create: {partitionKey: ["tag"], clusteringKey: ["k", "At"]}}, verify: true)',
    );
    expect(job).toMatchObject({ state: 'SUCCEEDED', rowsRead: 3, rowsWritten: 1, rowsSkipped: 2 });
    expect(job.warnings[ELEMENT_TIME_WARNINGS.length]).toMatch(/^2 rows could not be copied/);
    expect(job.verification).toMatchObject({ compared: 3, missing: 2, different: 0, extra: 0 });
    expect(await rowsOf(ks, 'by_tag', 'tag, k, s, writetime(s) AS w')).toEqual([
      { tag: 'x', k: 'a', s: 'S', w: '1000' },
    ]);
  });

  it('makes a table of a materialized view', async () => {
    const viewed = async () => (await rowsOf(ks, 'by_value')).length;
    await expect.poll(viewed, { timeout: 30_000 }).toBe(60);
    const job = await copy(gateway, 'copyByValue(to: {table: "unviewed", create: {}}, verify: true)');
    expect(job).toMatchObject({ rowsWritten: 60, warnings: [], verification: CLEAN });
  });

  it('does not let counters that merge add up', async () => {
    await copy(gateway, 'copyLaps(to: {table: "lap", create: {partitionKey: ["k"]}}, columns: [k, n])');
    expect(await rowsOf(ks, 'lap')).toEqual([{ k: 1, n: '5' }]);
  });

  it('lets a key column that becomes a cell expire with its row', async () => {
    await copy(gateway, 'copyEvents(to: {table: "tagged", create: {partitionKey: ["tag"]}}, columns: [tag, k])');
    const [row] = await rowsOf(ks, 'tagged', 'k, writetime(k) AS w, ttl(k) AS t');
    expect(row).toEqual({ k: 'a', w: '1000', t: expect.toSatisfy((ttl: number) => ttl > 0 && ttl <= 500) });
  });

  it.each([true, false])(
    'warns of a key that merges rows, and merges them alike each time (preserveTimes: %s)',
    async (times) => {
      const field = `copyBooks(to: {table: "by_author", create: {partitionKey: ["book_author"]}}, preserveTimes: ${times})`;
      expect((await copy(gateway, field)).warnings).toEqual([expect.stringMatching(/lacks "book_id".* merge/)]);
      const first = await rowsOf(ks, 'by_author');
      await copy(gateway, field);
      expect([first.length, await rowsOf(ks, 'by_author')]).toEqual([1, first]);
    },
  );
});
