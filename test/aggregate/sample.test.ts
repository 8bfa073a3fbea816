import { buildClientSchema, getIntrospectionQuery, isInputObjectType, isObjectType, validateSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { useGateway } from '../support/gateway.js';
import { useSample } from '../support/sample.js';
import { useProxy } from '../support/use-proxy.js';

const sample = useSample('agg_sample', [
  'CREATE TABLE $ks.words (word text PRIMARY KEY, span duration, tags set<text>, made timeuuid)',
  `INSERT INTO $ks.words (word, span, tags) VALUES ('a', 1h, {'x'})`,
  `INSERT INTO $ks.words (word, span) VALUES ('b', 60m)`,
  `INSERT INTO $ks.words (word) VALUES ('c')`,
]);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: [sample.name],
  contactPoints: [proxy.address],
  scanSplits: 2,
  tables: {
    [`${sample.name}.books`]: {
      relations: { reviews: { table: 'reviews', on: { book_id: 'book_id' } } },
      computed: {
        decade: { type: 'int', needs: ['book_pub_year'], value: (row: any) => Math.floor(row.book_pub_year / 10) * 10 },
      },
    },
  },
}));

/** The second run is compiled. */
async function twice(query: string, variables?: object) {
  const data = await gateway.data(query, variables);
  proxy.reset();
  expect(await gateway.data(query, variables)).toEqual(data);
  return data;
}

const selectLists = () => [...new Set(proxy.seen('read').map(({ text }) => /^SELECT (.*) FROM/.exec(text)![1]))];

describe('aggregates', () => {
  it('counts rows and values in the database', async () => {
    const data = await twice(`{
      all: books(first: 1) { totalCount aggregate { countNonNull { bookId } countDistinct { bookId } } }
      late: books(filter: { bookPubYear: { gt: 1900 } }) { totalCount }
    }`);
    expect(data).toEqual({
      all: { totalCount: 5, aggregate: { countNonNull: { bookId: 5 }, countDistinct: { bookId: 5 } } },
      late: { totalCount: 1 },
    });
    expect(selectLists()).toEqual(['count(*)']);
  });

  it('adds floats as doubles, in the database', async () => {
    const { books } = await twice(
      '{ books { aggregate { avg { bookPrice } sum { bookPrice } min { bookPrice } max { bookPrice } } } }',
    );
    expect(books.aggregate).toEqual({
      avg: { bookPrice: 16.016000175476073 },
      sum: { bookPrice: 80.08000087738037 },
      min: { bookPrice: 11.33 },
      max: { bookPrice: 22.45 },
    });
    expect(selectLists()).toEqual([expect.stringContaining('sum(cast("book_price" AS double))')]);
  });

  it('skips nulls', async () => {
    const { words } = await twice(
      '{ words { totalCount aggregate { countNonNull { span tags } countDistinct { span } } } }',
    );
    expect(words).toEqual({
      totalCount: 3,
      aggregate: { countNonNull: { span: 2, tags: 1 }, countDistinct: { span: 1 } },
    });
  });

  it.each([{ bookPubYear: { gt: 3000 } }, { bookId: { eq: 'none' } }, { bookId: { in: [] } }])(
    'gives 0 and null over the no rows of %j',
    async (filter) => {
      const { books } = await twice(
        `query ($filter: BooksFilter) {
          books(filter: $filter) { aggregate { count sum { bookPrice } avg { bookPubYear } max { bookName } } }
        }`,
        { filter },
      );
      const nothing = { count: 0, sum: { bookPrice: null }, avg: { bookPubYear: null }, max: { bookName: null } };
      expect(books.aggregate).toEqual(nothing);
    },
  );

  it('answers all aliases and fragments in one pass, and fetches only what they need', async () => {
    const { books } = await twice(`
      { books {
        n: totalCount
        a: aggregate { s: sum { y: bookPubYear } min { __typename } }
        ...more
        byAuthor: groups(by: [bookAuthor]) { key { bookAuthor bookName } count }
        dear: groups(by: [bookAuthor], having: { min: { bookPrice: { gt: 12 } } }) { count }
      } }
      fragment more on BooksConnection { totalCount a: aggregate { s: sum { bookPrice } } }`);
    expect(books).toEqual({
      n: 5,
      totalCount: 5,
      a: { s: { y: '9463', bookPrice: 80.08000087738037 }, min: { __typename: 'BooksCells' } },
      byAuthor: [{ key: { bookAuthor: 'Arthur Conan Doyle', bookName: null }, count: 5 }],
      dear: [],
    });
    expect(selectLists()).toEqual(['"book_author", "book_price", "book_pub_year"']);
    expect(proxy.seen('read')).toHaveLength(2);
  });

  it('computes nothing for a field that is skipped', async () => {
    const query = `query ($on: Boolean!) { books { totalCount groups(by: [bookName]) @include(if: $on) { count } } }`;
    expect((await twice(query, { on: true })).books.groups).toHaveLength(5);
    expect(await twice(query, { on: false })).toEqual({ books: { totalCount: 5 } });
    expect(selectLists()).toEqual(['count(*)']);
  });

  it.each(['totalCount', 'aggregate { sum { bookPubYear } }', 'groups(by: [bookAuthor]) { count }'])(
    'plans what it sends for %s',
    async (selection) => {
      const { books } = await twice(`{ books { ${selection} plan { statements } } }`);
      expect(books.plan.statements).toEqual([proxy.seen('read').find(({ text }) => !text.includes('>='))!.text]);
    },
  );

  it('aggregates each related partition', async () => {
    const { books } = await twice(`{ books(orderBy: [{ bookId: ASC }], first: 2) {
      nodes { reviews { totalCount aggregate { avg { score } } } }
    } }`);
    expect(books.nodes.map(({ reviews }: any) => [reviews.totalCount, reviews.aggregate.avg.score])).toEqual([
      [5, 3.6],
      [4, 4],
    ]);
  });
});

describe('groups', () => {
  it('averages the ages of adults by country', async () => {
    const adults = (await sample.cql('SELECT * FROM $ks.clients')).filter(({ age }) => age >= 18);
    const expected = [...new Set(adults.map((row) => row.country_code))].sort().map((countryCode) => {
      const ages = adults.filter((row) => row.country_code === countryCode).map(({ age }) => age);
      return { key: { countryCode }, avg: { age: ages.reduce((a, b) => a + b) / ages.length } };
    });
    const { clients } = await twice(
      '{ clients(filter: { age: { gte: 18 } }) { groups(by: [countryCode]) { key { countryCode } avg { age } } } }',
    );
    expect(clients.groups).toEqual(expected);
  });

  it('sums by the partition key and by a regular column', async () => {
    const { reviews } = await twice(`{ reviews {
      books: groups(by: [bookId]) { sum { score } }
      scores: groups(by: [score]) { sum { score } }
    } }`);
    expect(reviews.books.map(({ sum }: any) => sum.score)).toEqual(['18', '16', '26', '23']);
    expect(reviews.scores.map(({ sum }: any) => sum.score)).toEqual(['2', '9', '32', '40']);
  });

  it('takes the arguments of each run from its variables', async () => {
    const query = `query ($least: Count, $first: Int) { clients {
      groups(by: countryCode, having: { count: { gte: $least } }, orderBy: { count: DESC }, first: $first) { key { countryCode } }
    } }`;
    const countries = async (variables: object) =>
      (await twice(query, variables)).clients.groups.map(({ key }: any) => key.countryCode);
    expect(await countries({ least: 3 })).toEqual(['GB', 'US', 'IN']);
    expect(await countries({ least: 2, first: 1 })).toEqual(['GB']);
    expect(await countries({ first: 0 })).toEqual([]);
  });

  it('treats a computed field as a column', async () => {
    const { books } = await twice(`{ books {
      aggregate { sum { decade } }
      groups(by: [decade], orderBy: [{ key: { decade: DESC } }]) { key { decade } count }
    } }`);
    expect(books.aggregate.sum.decade).toBe('9450');
    expect(books.groups.map(({ key, count }: any) => `${key.decade}: ${count}`)).toEqual([
      '1900: 1',
      '1890: 3',
      '1880: 1',
    ]);
    expect(selectLists()).toEqual(['"book_pub_year"']);
  });

  it('groups by collections, by types with no order, and by nothing', async () => {
    const { words } = await twice(`{ words {
      tags: groups(by: [tags]) { key { tags } count }
      span: groups(by: [span, span]) { key { span } count }
      whole: groups(by: []) { count }
    } }`);
    expect(words).toEqual({
      tags: [
        { key: { tags: ['x'] }, count: 1 },
        { key: { tags: [] }, count: 2 },
      ],
      span: [
        { key: { span: 'PT1H' }, count: 2 },
        { key: { span: null }, count: 1 },
      ],
      whole: [{ count: 3 }],
    });
  });

  it.each([
    ['first: -1', 'first cannot be negative.'],
    ['buckets: { postedAt: DAY }', "buckets.postedAt is not a column of the groups' key."],
    ['orderBy: [{ key: { score: ASC } }]', "orderBy[0].key.score is not a column of the groups' key."],
    ['orderBy: [{ count: ASC, max: { score: ASC } }]', 'orderBy[0] must name exactly one criterion.'],
    ['orderBy: [{}]', 'orderBy[0] must name exactly one criterion.'],
    ['orderBy: [{ max: {} }]', 'orderBy[0].max must name exactly one column.'],
    ['orderBy: [{ sum: { comment: ASC } }]', 'orderBy[0].sum.comment needs numbers, and the type is text.'],
    ['having: { count: null }', 'having.count is null.'],
    ['having: { sum: { score: { eq: null } } }', 'having.sum.score.eq is null, and nothing compares to null.'],
    ['having: { sum: { score: { gt: 1.5 } } }', expect.stringContaining('having.sum.score.gt does not fit varint')],
  ])('refuses %s before it reads', async (args, message) => {
    const error = await gateway.error(`{ reviews { totalCount groups(by: [bookId], ${args}) { count } } }`);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message });
    expect(proxy.seen('read')).toEqual([]);
  });

  it('refuses the least of values that have no order', async () => {
    expect(await gateway.error('{ words { aggregate { min { span } } } }')).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: 'min.span needs values with an order, and the type is duration.',
    });
  });
});

describe('the schema', () => {
  it('is valid, described, and offers sums and buckets only where there is something to apply them to', async () => {
    const schema = buildClientSchema(await gateway.data(getIntrospectionQuery()));
    const fieldsOf = (name: string): any => (schema.getType(name) as any).getFields();
    expect(validateSchema(schema)).toEqual([]);
    expect(Object.keys(fieldsOf('WordsAggregate'))).toEqual(['count', 'countNonNull', 'countDistinct', 'min', 'max']);
    expect(Object.keys(fieldsOf('ReviewsBuckets'))).toEqual(['postedAt']);
    expect(schema.getType('BooksBuckets')).toBeUndefined();

    const types = Object.values(schema.getTypeMap()).filter(({ name }) => /^(Reviews|Words)/.test(name));
    const fields = types.flatMap((type): any[] =>
      isObjectType(type) || isInputObjectType(type) ? Object.values(type.getFields()) : [],
    );
    const all = [...types, ...fields, ...fields.flatMap((field) => field.args ?? [])];
    expect(all.filter(({ description }) => !description).map(({ name }) => name)).toEqual([]);
  });
});
