// Random table layouts, and random histories of writes to them, as CQL.
import fc from 'fast-check';

const small = fc.integer({ min: 0, max: 4 });
const word = fc.constantFrom("''", "'a'", "'ß'", "'two words'");
const several = (item: fc.Arbitrary<unknown>, open: string, close: string) =>
  fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => `${open}${items.join(', ')}${close}`);
const sets = several(small, '{', '}');
const lists = several(small, '[', ']');
const maps = fc
  .uniqueArray(fc.tuple(small, word), { minLength: 1, maxLength: 3, selector: ([key]) => key })
  .map((entries) => `{${entries.map((entry) => entry.join(': ')).join(', ')}}`);
const points = fc
  .tuple(fc.option(small), fc.option(word), fc.option(lists))
  .map(([x, label, path]) => `{x: ${x}, label: ${label}, path: ${path}}`);

export const POINT = 'CREATE TYPE $ks.point (x int, label text, path frozen<list<int>>)';

/** For each type its values, and the changes of a part of one, with `$` for the column. */
const TYPES: Record<string, { values: fc.Arbitrary<unknown>; edits?: fc.Arbitrary<string>[] }> = {
  int: { values: fc.oneof(small, fc.constant('blobAsInt(0x)')) },
  text: { values: word },
  'frozen<list<int>>': { values: fc.oneof(lists, fc.constant('[]')) },
  'frozen<point>': { values: points },
  'set<int>': { values: sets, edits: [sets.map((set) => `$ = $ + ${set}`), small.map((item) => `$ = $ - {${item}}`)] },
  'map<int, text>': {
    values: maps,
    edits: [maps.map((map) => `$ = $ + ${map}`), small.map((key) => `$[${key}] = null`)],
  },
  'list<int>': {
    values: lists,
    edits: [lists.map((list) => `$ = $ + ${list}`), lists.map((list) => `$ = ${list} + $`)],
  },
  point: {
    values: points,
    edits: [
      fc.option(small).map((x) => `$.x = ${x}`),
      word.map((label) => `$.label = ${label}`),
      lists.map((path) => `$.path = ${path}`),
    ],
  },
};

export interface Layout {
  partition: string[];
  clustering: { name: string; order: string }[];
  columns: { name: string; type: string; isStatic: boolean }[];
  defaultTtl: number;
}

const layouts: fc.Arbitrary<Layout> = fc
  .record({
    partition: fc.constantFrom(['p'], ['p', 'q']),
    orders: fc.array(fc.constantFrom('ASC', 'DESC'), { maxLength: 2 }),
    columns: fc.array(fc.tuple(fc.constantFrom(...Object.keys(TYPES)), small), {
      minLength: 3,
      maxLength: 8,
      size: 'max',
    }),
    defaultTtl: fc.constantFrom(0, 70_000),
  })
  .map(({ orders, columns, ...rest }) => ({
    ...rest,
    clustering: orders.map((order, index) => ({ name: `c${index}`, order })),
    columns: columns.map(([type, odds], index) => ({
      name: `v${index}`,
      type,
      isStatic: orders.length > 0 && odds < 2,
    })),
  }));

export const keyOf = ({ partition, clustering }: Layout): string[] => [
  ...partition,
  ...clustering.map(({ name }) => name),
];

export function createTable(table: string, layout: Layout): string {
  const { partition, clustering, columns, defaultTtl } = layout;
  const definitions = [
    ...keyOf(layout).map((name) => `${name} int`),
    ...columns.map(({ name, type, isStatic }) => `${name} ${type}${isStatic ? ' STATIC' : ''}`),
    `PRIMARY KEY (${[`(${partition})`, ...clustering.map(({ name }) => name)]})`,
  ];
  const order =
    clustering.length > 0
      ? ` AND CLUSTERING ORDER BY (${clustering.map(({ name, order }) => `${name} ${order}`)})`
      : '';
  return `CREATE TABLE $ks.${table} (${definitions}) WITH default_time_to_live = ${defaultTtl}${order}`;
}

/** Statements on `$table`, each a function of its write time. TTLs are whole multiples of 10,000 seconds. */
function writes(layout: Layout): fc.Arbitrary<(time: number) => string> {
  const key = keyOf(layout);
  const keys = fc.tuple(...key.map((_, index) => fc.integer({ min: 0, max: index === 0 ? 7 : 1 })));
  const ttls = fc.constantFrom(0, 0, 10_000, 50_000);
  const where = (values: number[], width = key.length) =>
    key
      .slice(0, width)
      .map((name, index) => `${name} = ${values[index]}`)
      .join(' AND ');

  const inserts = fc.tuple(keys, ttls, fc.subarray(layout.columns)).chain(([values, ttl, columns]) =>
    fc.tuple(...columns.map(({ type }) => TYPES[type]!.values)).map((cells) => (time: number) => {
      const names = [...key, ...columns.map(({ name }) => name)];
      return `INSERT INTO $table (${names}) VALUES (${[...values, ...cells]}) USING TTL ${ttl} AND TIMESTAMP ${time}`;
    }),
  );
  const updates = fc
    .tuple(keys, ttls, fc.constantFrom(...layout.columns))
    .chain(([values, ttl, { name, type, isStatic }]) => {
      const { values: whole, edits = [] } = TYPES[type]!;
      return fc
        .oneof(
          fc.option(whole).map((value) => `$ = ${value}`),
          ...edits,
          ...edits,
        )
        .map((edit) => (time: number) => {
          const row = where(values, isStatic ? layout.partition.length : key.length);
          return `UPDATE $table USING TTL ${ttl} AND TIMESTAMP ${time} SET ${edit.replaceAll('$', name)} WHERE ${row}`;
        });
    });
  const deletes = keys.map(
    (values) => (time: number) => `DELETE FROM $table USING TIMESTAMP ${time} WHERE ${where(values)}`,
  );
  return fc.oneof(
    { arbitrary: inserts, weight: 3 },
    { arbitrary: updates, weight: 16 },
    { arbitrary: deletes, weight: 1 },
  );
}

/** Write times repeat and go back, as they do among several clients. */
export const histories = layouts.chain((layout) =>
  fc
    .array(fc.tuple(writes(layout), fc.integer({ min: 1, max: 30 })), { minLength: 150, maxLength: 150 })
    .map((steps) => ({ layout, statements: steps.map(([write, time]) => write(time * 1000)) })),
);
