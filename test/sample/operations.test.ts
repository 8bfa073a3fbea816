// What Microsoft's articles do to this sample from Spark, under each profile. Cosmos DB, Keyspaces and ScyllaDB are
// simulated by a proxy that refuses and throttles as they are documented to.
import { createClient } from 'graphql-ws';
import { describe, expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { useGateway } from '../support/gateway.js';
import { useSample } from '../support/sample.js';
import { useProxy } from '../support/use-proxy.js';

describe.each(['cassandra', 'cosmos', 'keyspaces', 'scylla'] as const)('on %s', (profile) => {
  const keyspace = useSample('sample');
  const proxy = useProxy({ preset: profile === 'cassandra' ? undefined : profile });
  const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address] }));
  const books = async (args: string, selection: string) =>
    (await gateway.data(`{ books${args} { ${selection} } }`)).books;
  const stored = async (table = 'books') =>
    (await keyspace.cql(`SELECT * FROM $ks.${table}`))
      .map((row) => ({ ...row }))
      .sort((a, b) => a.book_id.localeCompare(b.book_id));

  async function copy(to: string) {
    const { copyBooks } = await gateway.data(`mutation { copyBooks(to: ${to}, verify: true) { id } }`);
    const client = createClient({ url: `${gateway.origin.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
    onTestFinished(() => client.dispose());
    const selection = 'state progress rowsWritten error { message } verification { missing different extra }';
    const states: any[] = [];
    const query = `subscription { copyProgress(id: "${copyBooks.id}") { ${selection} } }`;
    for await (const { data } of client.iterate({ query })) states.push(data?.copyProgress);
    expect(states.at(-1)).toEqual({
      ...{ state: 'SUCCEEDED', progress: 1, rowsWritten: 5, error: null },
      verification: { missing: 0, different: 0, extra: 0 },
    });
  }

  it('counts', async () => {
    expect(await books('', 'totalCount')).toEqual({ totalCount: 5 });
    expect(await books('(filter: {bookPubYear: {gt: 1900}})', 'totalCount')).toEqual({ totalCount: 1 });
    expect((await books('', 'aggregate { countNonNull { bookId } }')).aggregate.countNonNull.bookId).toBe(5);
  });

  it('aggregates the price', async () => {
    const { aggregate } = await books(
      '',
      `aggregate { ${['avg', 'sum', 'min', 'max'].map((one) => `${one} { bookPrice }`)} }`,
    );
    expect(Object.values(aggregate).map(({ bookPrice }: any) => bookPrice)).toEqual([
      16.016000175476073, 80.08000087738037, 11.33, 22.45,
    ]);
  });

  it('groups by author', async () => {
    const { groups } = await books('', 'groups(by: [bookAuthor]) { key { bookAuthor } count }');
    expect(groups).toEqual([{ key: { bookAuthor: 'Arthur Conan Doyle' }, count: 5 }]);
  });

  it('finds the top 3 by price', async () => {
    const { nodes } = await books('(orderBy: [{bookPrice: DESC}], first: 3)', 'nodes { bookPrice }');
    expect(nodes.map(({ bookPrice }: any) => bookPrice)).toEqual([22.45, 19.83, 14.22]);
  });

  it('filters, and explains how', async () => {
    const { nodes, plan } = await books(
      '(filter: {bookPubYear: {gt: 1891}})',
      'nodes { bookName } plan { access statements }',
    );
    expect([nodes.length, plan.access]).toEqual([3, 'SCAN']);
    for (const text of [...plan.statements, ...proxy.seen().map((seen) => seen.text)])
      expect(text).not.toContain('book_price');
  });

  it('averages the age of adults by country', async () => {
    const adults = (await keyspace.cql('SELECT * FROM $ks.clients')).filter(({ age }) => age >= 18);
    const expected = [...new Set(adults.map((row) => row.country_code))].sort().map((countryCode) => {
      const ages = adults.filter((row) => row.country_code === countryCode).map(({ age }) => age);
      return { key: { countryCode }, avg: { age: ages.reduce((sum, age) => sum + age) / ages.length } };
    });
    const query =
      '{ clients(filter: {age: {gte: 18}}) { groups(by: [countryCode]) { key { countryCode } avg { age } } } }';
    expect((await gateway.data(query)).clients.groups).toEqual(expected);
  });

  it('copies into an existing table', async () => {
    await copy('{table: "books_copy"}');
    expect(await stored('books_copy')).toEqual(await stored());
  });

  it('copies into a new table with another key', async () => {
    await copy('{table: "books_new", create: {partitionKey: ["book_author"], clusteringKey: ["book_id"]}}');
    expect(await stored('books_new')).toEqual(await stored());
    expect(
      await keyspace.cql("SELECT book_id FROM $ks.books_new WHERE book_author = 'Arthur Conan Doyle'"),
    ).toHaveLength(5);
  });

  it('upserts with a TTL and a level', async () => {
    const upsert = (level: string) => `mutation {
      upsertBooks(rows: [{bookId: "b00001", bookName: "A study in scarlet"}], ttl: 10000000, consistency: ${level}) { written }
    }`;
    const level = profile === 'keyspaces' ? 'LOCAL_QUORUM' : 'ALL';
    if (level !== 'ALL') expect((await gateway.error(upsert('ALL'))).hint).toContain('LOCAL_QUORUM');
    expect(await gateway.data(upsert(level))).toEqual({ upsertBooks: { written: 1 } });
    expect(proxy.seen('write').at(-1)?.consistency).toBe(level);
    const [{ left }] = await keyspace.cql("SELECT ttl(book_name) AS left FROM $ks.books WHERE book_id = 'b00001'");
    expect(left).toBeCloseTo(10_000_000, -3);
  });

  it('upserts only the authors, and one new book', async () => {
    const before = await stored();
    const bookAuthor = 'Sir Arthur Conan Doyle';
    const added = { bookId: 'b09999', bookAuthor, bookName: 'The return of Sherlock Holmes', bookPubYear: 1905 };
    const rows = [...before.map((row) => ({ bookId: row.book_id, bookAuthor })), added];
    const result = await gateway.data('mutation ($rows: [BooksValues!]!) { upsertBooks(rows: $rows) { written } }', {
      rows,
    });
    expect(result.upsertBooks.written).toBe(6);
    expect(await stored()).toEqual([
      ...before.map((row) => ({ ...row, book_author: bookAuthor })),
      { book_id: 'b09999', book_author: bookAuthor, book_name: added.bookName, book_pub_year: 1905, book_price: null },
    ]);
  });

  it('updates one price', async () => {
    const { updateBooks } = await gateway.data(
      'mutation { updateBooks(key: {bookId: "b00300"}, set: {bookPrice: 99.33}) { applied row { bookPrice bookPubYear } } }',
    );
    expect(updateBooks).toEqual({ applied: true, row: { bookPrice: 99.33, bookPubYear: 1901 } });
  });

  it('refuses a bad value, and writes nothing', async () => {
    const error = await gateway.error(
      'mutation { upsertBooks(rows: [{bookId: "x"}, {bookId: "y", bookPrice: 1e39}]) { written } }',
    );
    expect(error.code).toBe('BAD_USER_INPUT');
    expect(proxy.seen('write')).toEqual([]);
  });

  it('deletes by filter, clears a column, and deletes all', async () => {
    const remove = async (args: string) =>
      (await gateway.data(`mutation { deleteBooks(${args}) { matched } }`)).deleteBooks.matched;
    expect(await remove('filter: {bookPubYear: {lt: 1891}}')).toBe(2);
    const left = await stored();
    expect(left.map((row) => row.book_id)).toEqual(['b00300', 'b00501', 'b01001', 'b09999']);
    expect(await remove('all: true, columns: [bookPrice]')).toBe(4);
    expect(await stored()).toEqual(left.map((row) => ({ ...row, book_price: null })));
    expect(await remove('all: true')).toBe(4);
    expect(await stored()).toEqual([]);
  });
});
