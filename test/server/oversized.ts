export const times = (count: number, text: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => text(index)).join(' ');

const MB = 2 ** 20;
const query = (text: string): string => JSON.stringify({ query: text });
const filter = (literal: string): string => query(`{ items(filter: ${literal}) { __typename } }`);
const variable = (json: string, type = 'ItemsFilter', argument = 'filter'): string =>
  `{"query": "query($v: ${type}) { items(${argument}: $v) { __typename } }", "variables": {"v": ${json}}}`;
const nested = (open: string, inner: string, close: string, levels = 50_000): string =>
  open.repeat(levels) + inner + close.repeat(levels);
const doubling = (type: string, leaf: string): string =>
  `${times(60, (i) => `fragment F${i} on ${type} { ...F${i + 1} ...F${i + 1} }`)} fragment F60 on ${type} { ${leaf} }`;
const upsert = (cells: string): string => query(`mutation { upsertItems(rows: [{id: 1, ${cells}}]) { __typename } }`);

const LIMIT = 'LIMIT_EXCEEDED';
const INVALID = 'GRAPHQL_VALIDATION_FAILED';
const BAD = 'BAD_USER_INPUT';

/** Bodies that are small enough to be read but costly to take in, each with the code that it must be refused with. */
export const OVERSIZED: [name: string, code: string, body: () => string][] = [
  ['a literal nested 50,000 deep', LIMIT, () => filter(nested('{not: ', '{}', '}'))],
  ['a variable nested 50,000 deep', LIMIT, () => variable(nested('{"not": ', '{}', '}'))],
  ['a type nested 50,000 deep', LIMIT, () => query(`query($v: ${nested('[', 'Int', ']')}) { __typename }`)],
  ['a selection nested 50,000 deep', LIMIT, () => query(nested('{ a ', '', '}'))],
  ['inline fragments nested 50,000 deep', LIMIT, () => query(`{ ${nested('... { ', '__typename', '}')} }`)],
  [
    'a chain of 20,000 fragments',
    LIMIT,
    () => query(`{ ...F0 } ${times(20_000, (i) => `fragment F${i} on Query { ...F${i + 1} }`)}`),
  ],
  ['20,000 aliases', LIMIT, () => query(`{ ${times(20_000, (i) => `a${i}: __typename`)} }`)],
  ['one field 20,000 times', LIMIT, () => query(`{ ${times(20_000, () => 'items { __typename }')} }`)],
  ['20,000 operations', LIMIT, () => query(times(20_000, (i) => `query Q${i} { __typename }`))],
  ['fragments that double', LIMIT, () => query(`{ ...F0 } ${doubling('Query', '__typename')}`)],
  ['fragments that double and end in nothing', LIMIT, () => query(`{ ...F0 } ${doubling('Query', '...Unknown')}`)],
  ['unused fragments that double', LIMIT, () => query(`{ __typename } ${doubling('Query', '__typename')}`)],
  [
    'fragments that double in introspection',
    LIMIT,
    () => query(`{ __schema { ...F0 } } ${doubling('__Schema', 'description')}`),
  ],
  ['fragments in a cycle', INVALID, () => query('{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }')],
  [
    'a large literal in a fragment that is used often',
    LIMIT,
    () =>
      query(
        `{ ${times(400, () => '...F')} } fragment F on Query { items(filter: {id: {in: [${times(5000, String)}]}}) { __typename } }`,
      ),
  ],
  [
    'the schema under 200 aliases',
    LIMIT,
    () => query(`{ ${times(200, (i) => `a${i}: __schema { types { name } }`)} }`),
  ],
  [
    'introspection that goes round',
    LIMIT,
    () => query(`{ __schema { types { ${nested('fields { type { ', 'name', '} }', 8)} } } }`),
  ],
  ['15 MB of tokens', LIMIT, () => filter(`{id: {in: [${'1,'.repeat(7.5 * MB)}]}}`)],
  ['15 MB of comments', LIMIT, () => query(`${'#\n'.repeat(5 * MB)}{ __typename }`)],
  ['15 MB of lines in a block string', LIMIT, () => filter(`{name: {eq: """${'\n'.repeat(7.5 * MB)}"""}}`)],
  ['15 MB of JSON objects', LIMIT, () => variable(`[${'{},'.repeat(5 * MB)}{}]`)],
  ['15 MB of JSON brackets', LIMIT, () => variable(nested('[', '', ']', 7.5 * MB))],
  ['an object with 500,000 keys', LIMIT, () => variable(`{${times(500_000, (i) => `"k${i}": 1,`)} "k": 1}`)],
  ['a name of 15 MB', LIMIT, () => query(`{ ${'a'.repeat(15 * MB)} }`)],
  ['a key of 15 MB', BAD, () => variable(`{"${'a'.repeat(15 * MB)}": 1}`)],
  ['an enum variable of 15 MB', BAD, () => variable(`"${'a'.repeat(15 * MB)}"`, 'Consistency', 'consistency')],
  ['an enum literal of 15 MB', BAD, () => query(`{ items(consistency: "${'a'.repeat(15 * MB)}") { __typename } }`)],
  ['one argument 100,000 times', INVALID, () => query(`{ items(${'first: 1\n'.repeat(100_000)}) { __typename } }`)],
  ['a BigInt of 1e1000000000', BAD, () => upsert('big: 1e1000000000')],
  ['a BigInt of "1e1000000000"', BAD, () => upsert('big: "1e1000000000"')],
];
