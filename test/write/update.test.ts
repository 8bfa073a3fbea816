import { beforeAll, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { afterApplying, overloaded, unauthorized, writeTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { fresh, plain, times } from './support.js';

const keyspace = useKeyspace('update', [
  `CREATE TABLE $ks.items (p int, c int, s int static, v int, w text, l list<int>, tags set<int>, m map<text, int>,
     PRIMARY KEY (p, c))`,
  'CREATE TABLE $ks.hits (p int PRIMARY KEY, views counter, likes counter)',
]);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: keyspace.name,
  contactPoints: [proxy.address],
  tables: {
    [`${keyspace.name}.items`]: {
      computed: {
        twice: { type: 'int', needs: ['v'], value: (row: any) => 2 * row.v },
        next: { type: 'int', needs: ['c'], value: (row: any) => row.c + 1 },
      },
    },
  },
}));

const document = (p: number, args: string, selection = 'applied', c: number | null = 0) =>
  `mutation { updateItems(key: {p: ${p}, c: ${c}}, ${args}) { ${selection} } }`;
const update = async (...args: Parameters<typeof document>) => (await gateway.data(document(...args))).updateItems;
const stored = async (columns: string, p: number) =>
  plain(await keyspace.cql(`SELECT ${columns} FROM $ks.items WHERE p = ${p}`));

async function rowWith(cells: Record<string, string | number>): Promise<number> {
  const p = fresh();
  const all = { p, c: 0, ...cells };
  await keyspace.cql(`INSERT INTO $ks.items (${Object.keys(all)}) VALUES (${Object.values(all)})`);
  return p;
}

describe('an update', () => {
  it('creates the row, and reads it only if it is selected', async () => {
    const p = fresh();
    expect(await update(p, 'set: {v: 1, w: "a"}')).toEqual({ applied: true });
    expect(proxy.seen('read')).toEqual([]);
    expect(await update(p, 'set: {w: null}, ttl: 500, consistency: ANY', 'row { v w twice }')).toEqual({
      row: { v: 1, w: null, twice: 2 },
    });
  });

  it('shows each field the row as that field left it', async () => {
    const p = fresh();
    const fields = [3, 2, 1].map((v) => `v${v}: updateItems(key: {p: ${p}, c: 0}, set: {v: ${v}}) { row { v } }`);
    for (const _ of times(3, Number)) {
      const data = await gateway.data(`mutation { ${fields.join(' ')} }`);
      expect(data).toEqual({ v3: { row: { v: 3 } }, v2: { row: { v: 2 } }, v1: { row: { v: 1 } } });
    }
  });

  it('still says that it applied when the row cannot be read', async () => {
    proxy.on('read', unauthorized());
    const { data, errors } = await gateway.request(document(fresh(), 'set: {v: 1}', 'applied row { v }'));
    expect(data).toEqual({ updateItems: { applied: true, row: null } });
    expect(errors[0].path).toEqual(['updateItems', 'row']);
  });

  it('takes a ttl and a timestamp', async () => {
    const selection = 'row { _ttl(column: v) _writeTime(column: v) }';
    const { row } = await update(fresh(), 'set: {v: 1}, ttl: 5000, timestamp: 77', selection);
    expect(row).toEqual({ _ttl: expect.closeTo(5000, -2), _writeTime: '77' });
  });

  it('changes static cells by either key', async () => {
    const p = fresh();
    expect(await update(p, 'set: {s: 1}', 'row { c s }', null)).toEqual({ row: { c: null, s: 1 } });
    await update(p, 'set: {s: 2}');
    expect(await stored('c, s', p)).toEqual([{ c: null, s: 2 }]);
  });

  it('adds to and removes from collections', async () => {
    const p = await rowWith({ l: '[1, 2, 1]', tags: '{1, 2}', m: "{'a': 1, 'b': 2}" });
    const add = 'add: {l: [3], tags: [3], m: [{key: "b", value: 5}, {key: "c", value: 1}]}';
    await update(p, `${add}, remove: {l: [1], tags: [1], m: ["a"]}`);
    await update(p, 'add: {l: [], tags: []}, remove: {m: []}');
    expect(await stored('l, tags, m', p)).toEqual([{ l: [2, 3], tags: [2, 3], m: { b: 5, c: 1 } }]);
  });

  it('keeps what two clients add to one set at once', async () => {
    const p = fresh();
    await Promise.all([1, 2].map((tag) => update(p, `add: {tags: [${tag}]}`)));
    expect(await stored('tags', p)).toEqual([{ tags: [1, 2] }]);
  });

  it.each([
    ['set: {}', /changes nothing/],
    ['set: {l: [1]}, add: {l: [2]}', /"l" is in both set and add/],
    ['add: {m: [{key: "a", value: 1}]}, remove: {m: ["a"]}', /both added and removed/],
    ['add: {l: null}', /add.l is null/],
    ['set: {v: 1}, ifExists: true, timestamp: 1', /cannot take a timestamp/],
    ['set: {v: 1}, if: {}', /if is empty/],
    ['set: {v: 1}, if: {v: {}}', /if.v is empty/],
    ['set: {v: 1}, if: {v: {eq: null}}', /nothing compares to null/],
    ['set: {v: 1}', /"v" belongs to a row/, null],
    ['set: {s: 1}, if: {v: {eq: 1}}', /tests "v", which belongs to a row/, null],
  ] as const)('is refused with %s', async (args, message, c: number | null = 0) => {
    const error = await gateway.error(document(0, args, 'applied', c));
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) });
    expect(proxy.seen()).toEqual([]);
  });
});

describe('a counter', () => {
  const increment = (p: number, by: string, args = '') =>
    `mutation { updateHits(key: {p: ${p}}, increment: {views: ${by}} ${args}) { row { views likes } } }`;

  it('reads 3 after adding 5 and -2', async () => {
    const p = fresh();
    await gateway.data(increment(p, '5'));
    expect(await gateway.data(increment(p, '"-2"'))).toEqual({ updateHits: { row: { views: '3', likes: null } } });
  });

  it('is changed again after a refusal, but not after a lost reply', async () => {
    const p = fresh();
    proxy.on('write', overloaded(1), { times: 1 });
    proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
    expect(await gateway.error(increment(p, '1'))).toMatchObject({ code: 'OUTCOME_UNKNOWN', outcome: 'UNKNOWN' });
    expect((await gateway.data(increment(p, '0'))).updateHits.row.views).toBe('1');
  });

  it('is not changed at ANY', async () => {
    expect((await gateway.error(increment(0, '1', 'consistency: ANY'))).message).toMatch(/^Counters cannot/);
  });
});

describe('after a lost reply', () => {
  it.each([
    ['add: {l: [1]}', 1],
    ['set: {l: [1]}', 1],
    ['set: {v: 1}, ifExists: true', 1],
    ['set: {v: 1, l: []}', 2],
    ['add: {tags: [1]}, remove: {l: [1]}', 2],
  ])('%s is sent %i times', async (args, count) => {
    proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
    const { errors } = await gateway.request(document(fresh(), args));
    expect(errors?.[0].extensions.code).toBe(count === 1 ? 'OUTCOME_UNKNOWN' : undefined);
    expect(proxy.seen('write')).toHaveLength(count);
  });
});

describe('a condition', () => {
  const rows = {} as Record<'full' | 'bare' | 'blank' | 'absent', number>;
  beforeAll(async () => {
    rows.full = await rowWith({ s: 1, v: 5, w: "'abc'", l: '[1]', tags: '{1}' });
    rows.bare = await rowWith({});
    rows.blank = await rowWith({ v: 'blobAsInt(0x)' });
    // The partition is there, with a static cell and another row.
    rows.absent = await rowWith({ c: 1, s: 1 });
  });

  // Clearing a cell that is null leaves every row as it was.
  it.each([
    ['ifExists: true', 'full bare blank'],
    ['if: {v: {eq: 5}}', 'full'],
    ['if: {v: {in: [4, 5]}, w: {gte: "a"}}', 'full'],
    ['if: {v: {in: []}}', ''],
    ['if: {v: {lt: 6}}', 'full'],
    ['if: {v: {gt: 1, lte: 4}}', ''],
    ['if: {v: {ne: 1}}', 'full'],
    ['if: {v: {notIn: [1, 5]}}', ''],
    ['if: {v: {isNull: true}}', 'bare blank'],
    ['if: {v: {isNull: false}}', 'full'],
    ['if: {w: {startsWith: "ab", contains: "c"}}', 'full'],
    ['if: {l: {eq: [1]}, tags: {contains: 1}}', 'full'],
    ['if: {tags: {isNull: true}}', 'bare blank'],
    ['if: {twice: {eq: 10}}', 'full'],
    ['if: {next: {eq: 1}}', 'full bare blank'],
    ['if: {s: {eq: 1}}', 'full'],
    ['if: {s: {isNull: true}}', 'bare blank'],
    ['if: {c: {eq: 0}}', 'full bare blank'],
    ['if: {c: {gt: 0}, v: {eq: 5}}', ''],
  ])('%s holds for the rows: %s', async (condition, expected) => {
    const fields = Object.entries(rows).map(
      ([name, p]) => `${name}: updateItems(key: {p: ${p}, c: 0}, set: {m: null}, ${condition}) { applied }`,
    );
    const data = await gateway.data(`mutation { ${fields.join(' ')} }`);
    expect(Object.keys(rows).filter((name) => data[name].applied)).toEqual(expected.split(' ').filter(Boolean));
  });

  it('that CQL can test exactly costs no read, and shows the row when it fails', async () => {
    const p = await rowWith({ v: 1 });
    expect(await update(p, 'set: {v: 2}, if: {v: {eq: 1}}')).toEqual({ applied: true });
    expect(proxy.seen('read')).toEqual([]);
    expect(await update(p, 'set: {v: 3}, if: {v: {eq: 1}}', 'applied row { v }')).toEqual({
      applied: false,
      row: { v: 2 },
    });
  });

  it('guards a change of static cells alone by the row that the key names', async () => {
    const p = await rowWith({});
    expect(await update(p, 'set: {s: 1}, ifExists: true', 'applied', 9)).toEqual({ applied: false });
    expect(await update(p, 'set: {s: 2}, ifExists: true')).toEqual({ applied: true });
    expect(await update(p, 'set: {s: 3}, if: {s: {eq: 2}}', 'applied', null)).toEqual({ applied: true });
    expect(await update(fresh(), 'set: {s: 1}, if: {s: {isNull: true}}', 'applied', null)).toEqual({ applied: false });
    await update(p, 'set: {v: 1}');
    expect(await update(p, 'set: {s: 4}, if: {v: {eq: 1}, s: {eq: 3}}')).toEqual({ applied: true });
    expect(await stored('c, s', p)).toEqual([{ c: 0, s: 4 }]);
  });

  it.each([
    ['is deleted', 'DELETE FROM $ks.items', false],
    ['stops passing', "UPDATE $ks.items SET w = 'taken'", false],
    ['changes and still passes', 'UPDATE $ks.items SET v = null, l = [1]', true],
  ])('is tested again if the row %s between the read and the write', async (_, change, applied) => {
    const p = await rowWith({ v: 1 });
    const meddle = () => keyspace.cql(`${change} WHERE p = ${p} AND c = 0 IF EXISTS`);
    proxy.on('write', (exchange) => void meddle().then(() => exchange.proceed()), { times: 1 });
    expect(await update(p, 'set: {w: "mine"}, if: {w: {isNull: true}}')).toEqual({ applied });
    expect((await stored('w', p))[0]?.w === 'mine').toBe(applied);
  });
});
