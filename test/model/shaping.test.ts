import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { exampleConfig } from '../support/example-config.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { delay } from '../support/proxy.js';
import { useSample } from '../support/sample.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useSample('shaping', [
  "INSERT INTO $ks.books_copy (book_id, book_name) VALUES ('undated', 'Notes')",
  "INSERT INTO $ks.books_copy (book_id, book_name, book_pub_year) VALUES ('b00001', 'Draft', 1886)",
]);
const proxy = useProxy();
const ofYear = (type: string, value: (row: any) => unknown) => ({ type, needs: ['book_pub_year'], value });
const settings = () => {
  const { tables, views } = exampleConfig(keyspace.name);
  const copies = {
    hide: ['book_price'],
    relations: { original: { table: 'books', on: { book_id: 'book_id' } } },
    computed: {
      next_year: ofYear('int', (row) => row.book_pub_year + 1),
      throwing: ofYear('int', (row) => JSON.parse(`secret ${row.book_pub_year}`)),
      mistyped: ofYear('int', () => 'soon'),
      promising: ofYear('int', () => Promise.reject(new Error('later'))),
    },
  };
  return {
    keyspace: keyspace.name,
    contactPoints: [proxy.address],
    views,
    tables: { ...tables, [`${keyspace.name}.books_copy`]: copies },
  };
};
const gateway = useGateway(settings);

describe('a relation', () => {
  it('looks up 4 books for 20 reviews', async () => {
    const { reviews } = await gateway.data('{ reviews { nodes { bookId book { bookId bookName } } } }');
    expect(reviews.nodes).toHaveLength(20);
    for (const { bookId, book } of reviews.nodes) expect(book).toEqual({ bookId, bookName: expect.any(String) });
    expect(proxy.seen(/"books"/)).toHaveLength(4);
  });

  it('is null where there is no such row', async () => {
    const { booksCopy } = await gateway.data(
      '{ booksCopy(orderBy: [{bookId: ASC}]) { nodes { original { decade } } } }',
    );
    expect(booksCopy.nodes).toEqual([{ original: { decade: 1880 } }, { original: null }]);
  });

  it('to many rows has its own filter, order, pages and aggregates', async () => {
    const query = `query ($after: String) { booksByKey(bookId: "b00001") {
      reviews(filter: {score: {gte: 3}}, orderBy: [{score: DESC}], first: 3, after: $after) {
        nodes { reviewer } pageInfo { endCursor } totalCount aggregate { avg { score } } plan { access }
      } } }`;
    const { reviews } = (await gateway.data(query)).booksByKey;
    expect(reviews).toMatchObject({
      nodes: [{ reviewer: 'r02' }, { reviewer: 'r01' }, { reviewer: 'r04' }],
      ...{ totalCount: 4, aggregate: { avg: { score: 4 } }, plan: { access: 'PARTITION' } },
    });
    const next = await gateway.data(query, { after: reviews.pageInfo.endCursor });
    expect(next.booksByKey.reviews.nodes).toEqual([{ reviewer: 'r03' }]);
  });

  it('reads a partition once for all the rows that lead to it', async () => {
    for (let run = 0; run < 3; run++) {
      const { data, extensions } = await gateway.request('{ reviews { nodes { book { reviews { totalCount } } } } }');
      const counts = data.reviews.nodes.map(({ book }: any) => book.reviews.totalCount);
      expect(counts.sort()).toEqual([...Array(4).fill(4), ...Array(10).fill(5), ...Array(6).fill(6)]);
      expect(extensions.cost.statements).toBe(1 + 4 + 4);
    }
  });

  it("counts against the operation's scan limit", async () => {
    const limited = await startGateway({ ...settings(), maxScanRows: 15 });
    const error = await limited.error('{ books { nodes { reviews { nodes { score } } } } }').finally(limited.close);
    expect(error.code).toBe('SCAN_LIMIT');
  });
});

describe('a view', () => {
  it('keeps to its filter in pages, counts and look-ups', async () => {
    const data = await gateway.data(`{
      lateBooks(filter: {or: [{bookPrice: {gt: 13}}, {bookPubYear: {lt: 1888}}]}, orderBy: [{bookId: ASC}]) { nodes { bookId } }
      all: lateBooks { totalCount }
      late: lateBooksByKey(bookId: "b00300") { bookId }
      early: lateBooksByKey(bookId: "b00001") { bookId }
      table: booksByKey(bookId: "b00001") { bookId }
    }`);
    expect(data).toEqual({
      lateBooks: { nodes: [{ bookId: 'b00501' }, { bookId: 'b01001' }] },
      ...{ all: { totalCount: 3 }, late: { bookId: 'b00300' }, early: null, table: { bookId: 'b00001' } },
    });
  });

  it('cannot be written', async () => {
    expect((await gateway.error('mutation { deleteLateBooks(all: true) { applied } }')).code).toBe(
      'GRAPHQL_VALIDATION_FAILED',
    );
  });
});

describe('a computed field', () => {
  it('is selected, filtered, ordered, grouped and aggregated, from the columns that it needs alone', async () => {
    const { books } = await gateway.data(`{
      books(filter: {decade: {gte: 1890}}, orderBy: [{decade: DESC}], first: 2) {
        nodes { decade } groups(by: [decade]) { key { decade } count } aggregate { sum { decade } }
      } }`);
    expect(books).toEqual({
      nodes: [{ decade: 1900 }, { decade: 1890 }],
      groups: [
        { key: { decade: 1890 }, count: 3 },
        { key: { decade: 1900 }, count: 1 },
      ],
      aggregate: { sum: { decade: '7570' } },
    });
    expect(proxy.seen(/book_(name|author|price)/)).toEqual([]);
  });

  it('is null when a column that it needs is', async () => {
    const { booksCopy } = await gateway.data(
      '{ booksCopy(filter: {nextYear: {isNull: true}}) { nodes { bookId nextYear } } }',
    );
    expect(booksCopy.nodes).toEqual([{ bookId: 'undated', nextYear: null }]);
  });

  it.each([
    ['throwing', 'The computed field "throwing" threw SyntaxError.'],
    ['mistyped', 'The computed field "mistyped" returned a value that is not of type int.'],
    ['promising', 'The computed field "promising" returned a promise, but must return its value at once.'],
  ])('that is %s is named in the error', async (name, message) => {
    expect(await gateway.error(`{ booksCopy { nodes { ${name} } } }`)).toMatchObject({ message });
    expect(await gateway.error(`{ booksCopy { aggregate { max { ${name} } } } }`)).toMatchObject({ message });
  });
});

it('a hidden column is not in the schema', async () => {
  const { __schema } = await gateway.data(
    '{ __schema { types { name fields { name } inputFields { name } enumValues { name } } } }',
  );
  const types = __schema.types.filter(({ name }: any) => name.startsWith('BooksCopy'));
  expect(JSON.stringify(types)).toContain('bookName');
  expect(JSON.stringify(types)).not.toContain('bookPrice');
});

describe('maxAge on a sorted page', () => {
  const oldest = async (args: string) => {
    const { data, extensions } = await gateway.request(
      `{ clients(orderBy: [{age: DESC}], first: 1, ${args}) { nodes { age } } }`,
    );
    return [data.clients.nodes[0].age, extensions.cost.statements > 0 ? 'read' : 'cached'];
  };

  it('lets identical requests share one scan', async () => {
    proxy.on('read', delay(100), { times: 1 });
    const answers = await Promise.all([1, 2, 3].map(() => oldest('maxAge: 600')));
    expect(answers.sort()).toEqual([
      [66, 'cached'],
      [66, 'cached'],
      [66, 'read'],
    ]);
  });

  it('gives nothing older than asked for, nor what belongs to another filter', async () => {
    await keyspace.cql("INSERT INTO $ks.clients (client_id, age) VALUES ('c90', 90)");
    expect(await oldest('maxAge: 600')).toEqual([66, 'cached']);
    expect(await oldest('')).toEqual([90, 'read']);
    expect(await oldest('maxAge: 600, filter: {age: {lt: 60}}')).toEqual([52, 'read']);
    await sleep(1050);
    expect(await oldest('maxAge: 1')).toEqual([90, 'read']);
  });

  it('forgets a table that is written through the gateway', async () => {
    await gateway.data('mutation { upsertClients(rows: [{clientId: "c91", age: 91}]) { written } }');
    expect(await oldest('maxAge: 600')).toEqual([91, 'read']);
  });
});

describe('a configuration that does not fit the keyspace stops the start', () => {
  const books = (config: object) => ({ tables: { '$ks.books': config } });
  const view = (config: object) => ({ views: { '$ks.cheap': { table: 'books', ...config } } });
  const role = (tables: object) => ({ auth: { apiKeys: [{ key: 'some-key', role: 'r' }], roles: { r: { tables } } } });

  it.each<[object, string, string?]>([
    [{ tables: { '$ks.book': { hide: ['x'] } } }, "tables['$ks.book']", '"books"'],
    [{ tables: { 'other.books': { hide: ['x'] } } }, 'not in a keyspace that is served'],
    [books({ hide: ['bookPrice'] }), "tables['$ks.books'].hide", '"book_price"'],
    [books({ hide: ['book_id'] }), 'part of the primary key'],
    [books({ relations: { r: { table: 'review', on: { book_id: 'book_id' } } } }), 'relations.r.table', '"reviews"'],
    [books({ relations: { r: { table: 'reviews', on: { book_id: 'reviewer' } } } }), 'partition key', '"book_id"'],
    [
      books({ relations: { r: { table: 'reviews', on: { book_pub_year: 'book_id' } } } }),
      'is int, but "book_id" is text',
    ],
    [view({ filter: { book_price: { lt: 5 } } }), "views['$ks.cheap']", '"bookPrice"'],
    [view({ filter: { bookPrice: { lt: 'five' } } }), 'filter.bookPrice.lt'],
    [role({ '$ks.books': { allow: ['read'], hide: ['price'] } }), "auth.roles.r.tables['$ks.books'].hide"],
    [role({ '$ks.reviews': { allow: ['read'], rows: { reviwer: { claim: 'sub' } } } }), '.rows', '"reviewer"'],
    [role({ '*': { allow: ['read'], hide: ['reviewer_mail'] } }), "auth.roles.r.tables['*'].hide", '"reviewer_email"'],
  ])('%j', async (config, words, hint) => {
    const named = (text: string) => text.replaceAll('$ks', keyspace.name);
    const error = await startGateway({ keyspace: keyspace.name, ...JSON.parse(named(JSON.stringify(config))) }).catch(
      (cause) => cause,
    );
    expect(error.message).toContain(named(words));
    if (hint) expect(error.extensions.hint).toContain(hint);
  });
});
