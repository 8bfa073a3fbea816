import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { afterApplying, invalid, overloaded, unauthorized, writeTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { fresh, plain, times, withGateway } from './support.js';

const keyspace = useKeyspace('upsert', [
  `CREATE TABLE $ks.items (p int, c decimal, s int static, sl list<int> static, v int, w text, l list<int>, tags set<int>,
     PRIMARY KEY (p, c))`,
  `CREATE TABLE $ks.named (k text PRIMARY KEY, "constructor" int, ${times(7, (n) => `c${n} int`)})
     WITH default_time_to_live = 5000`,
]);
const proxy = useProxy();
const settings = () => ({ keyspace: keyspace.name, contactPoints: [proxy.address] });
const gateway = useGateway(settings);

const document = (args = '') =>
  `mutation ($rows: [ItemsValues!]!) { upsertItems(rows: $rows ${args}) { written skipped } }`;
const upsert = async (rows: object[], args = '') => (await gateway.data(document(args), { rows })).upsertItems;
const refusal = (rows: object[], args = '') => gateway.error(document(args), { rows });
const stored = async (columns: string, ...keys: number[]) =>
  plain(await keyspace.cql(`SELECT ${columns} FROM $ks.items WHERE p IN (${keys})`));
const sizes = () => proxy.seen('write').map(({ statements }) => statements.length);
const NAMED = 'mutation ($rows: [NamedValues!]!, $ttl: Int) { upsertNamed(rows: $rows, ttl: $ttl) { written } }';

describe('cells', () => {
  it('are left alone when omitted, and cleared by null', async () => {
    const p = fresh();
    await upsert(times(2, (c) => ({ p, c, v: 1, w: 'a' })));
    proxy.reset();
    const rows = [
      { p, c: 0, v: 2 },
      { p, c: 1, w: null },
    ];
    expect(await upsert(rows)).toEqual({ written: 2, skipped: [] });
    expect(await stored('v, w', p)).toEqual([
      { v: 2, w: 'a' },
      { v: 1, w: null },
    ]);
    const { statements, values } = proxy.seen('write')[0]!;
    expect(statements[0]!.text).toBe(statements[1]!.text);
    expect(values.filter((value) => !value)).toEqual([undefined, undefined, null]);
  });

  it('share few statements, whichever columns each request gives', async () => {
    const rowFor = (mask: number) =>
      Object.fromEntries(times(7, (n) => [`c${n}`, mask]).filter((_, n) => mask & (1 << n)));
    await Promise.all(times(60, (mask) => gateway.data(NAMED, { rows: [{ k: `m${mask}`, ...rowFor(mask) }] })));
    expect(new Set(proxy.seen('write').map(({ text }) => text)).size).toBeLessThanOrEqual(34);
    const rows = plain(await keyspace.cql('SELECT * FROM $ks.named'));
    expect(rows).toHaveLength(60);
    for (const { k, ...cells } of rows)
      expect(Object.fromEntries(Object.entries(cells).filter(([, value]) => value !== null))).toEqual(
        rowFor(Number(k.slice(1))),
      );
  });

  it("take the given ttl, none for 0, and else the table's", async () => {
    const ttlAfter = async (ttl?: number) => {
      await gateway.data(NAMED, { rows: [{ k: 'ttl', c0: 1 }], ttl });
      return (await keyspace.cql(`SELECT ttl(c0) AS ttl FROM $ks.named WHERE k = 'ttl'`))[0].ttl;
    };
    expect(await ttlAfter(10_000_000)).toBeCloseTo(10_000_000, -2);
    expect(await ttlAfter(0)).toBeNull();
    expect(await ttlAfter()).toBeCloseTo(5000, -2);
  });

  it('take the given timestamp exactly, and lose to a newer one', async () => {
    const p = fresh();
    await upsert([{ p, c: 0, v: 1 }], 'timestamp: "9007199254740993", ttl: 1000');
    await upsert([{ p, c: 0, v: 2 }], 'timestamp: 5');
    expect(await stored('v, cast(writetime(v) AS text) AS at', p)).toEqual([{ v: 1, at: '9007199254740993' }]);
  });

  it.each(['ANY', 'ONE', 'QUORUM', 'ALL', 'LOCAL_ONE', 'LOCAL_QUORUM', 'EACH_QUORUM'])(
    'are written at %s',
    async (level) => {
      await upsert([{ p: fresh(), c: 0 }], `consistency: ${level}`);
      expect(proxy.seen('write').map(({ consistency }) => consistency)).toEqual([level]);
    },
  );

  it('are not written at a level that needs more replicas than there are', async () => {
    const error = await refusal([{ p: fresh(), c: 0 }], 'consistency: THREE');
    expect(error).toMatchObject({ code: 'UNAVAILABLE', outcome: 'NOT_WRITTEN', written: 0 });
  });

  it('can be static alone, in the form in which such a partition is read', async () => {
    const p = fresh();
    const row = { p, c: null, s: 7, v: null, l: [] };
    await upsert([row]);
    expect(await gateway.data(`{ items(filter: {p: {eq: ${p}}}) { nodes { p c s v l } } }`)).toEqual({
      items: { nodes: [row] },
    });
  });
});

describe('a later write wins', () => {
  it.each(['', 'timestamp: 1000', 'atomic: true'])('within one list of rows, with "%s"', async (args) => {
    const p = fresh();
    const rows = [
      { p, s: 9, sl: [9] },
      { p, c: '1.0', v: 9, w: 'kept', l: [9, 9], tags: [9], s: 8 },
      { p, c: 2, v: null, s: 7, sl: [1] },
      { p, c: '1.00', v: 1, l: [1], tags: [1] },
      { p, c: 2, v: 2 },
      { p, c: 3, s: 1 },
    ];
    expect(await upsert(rows, args)).toEqual({ written: 6, skipped: [] });
    expect(await stored('s, sl, v, w, l, tags', p)).toEqual([
      { s: 1, sl: [1], v: 1, w: 'kept', l: [1], tags: [1] },
      { s: 1, sl: [1], v: 2, w: null, l: null, tags: null },
      { s: 1, sl: [1], v: null, w: null, l: null, tags: null },
    ]);
  });

  it('within one millisecond, also when it is conditional', async () => {
    const p = fresh();
    const steps = times(40, (c) => [
      `a${c}: upsertItems(rows: [{p: ${p}, c: ${c}, v: 3, l: [3]}]) { written }`,
      `b${c}: upsertItems(rows: [{p: ${p}, c: ${c}, v: 2, l: [2]}]) { written }`,
      `c${c}: updateItems(key: {p: ${p}, c: ${c}}, set: {v: 1}, if: {v: {eq: 2}}) { applied }`,
    ]);
    for (const _ of times(2, Number)) {
      await gateway.data(`mutation { ${steps.flat().join(' ')} }`);
      expect(await stored('v, l', p)).toEqual(times(40, () => ({ v: 1, l: [2] })));
    }
  });
});

describe('nothing is written', () => {
  it.each([
    ['a value that does not fit', [{ p: 0, c: 'x' }], '', /c/],
    ['a regular column with no clustering key', [{ p: 0, v: 1 }], '', /rows\[1\] gives v but no clustering key/],
    ['a partition key alone', [{ p: 0 }], '', /rows\[1\].*nothing to write/],
    ['a negative ttl', [], 'ttl: -1', /ttl must be from 0 to 630720000/],
    ['a ttl over 20 years', [], 'ttl: 630720001', /ttl must be/],
    ['a timestamp over 64 bits', [], 'timestamp: "9223372036854775808"', /timestamp does not fit/],
    ['the timestamp that means none', [], 'timestamp: "-9223372036854775808"', /timestamp must be at least/],
    ['a timestamp with a condition', [], 'timestamp: 1, ifNotExists: true', /cannot take a timestamp/],
    ['SERIAL with no condition', [], 'consistency: SERIAL', /conditional writes only/],
  ])('for %s', async (_, rows, args, message) => {
    const error = await refusal([{ p: 0, c: 0 }, ...rows], args);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) });
    expect(proxy.seen()).toEqual([]);
  });

  it.each([
    ['', /partition key of rows\[1\] is empty/],
    ['k'.repeat(65_536), /key of rows\[1\] is too long/],
  ])('for a key that cannot be stored (%#)', async (k, message) => {
    expect((await gateway.error(NAMED, { rows: [{ k: 'good' }, { k }] })).message).toMatch(message);
    expect(proxy.seen()).toEqual([]);
  });

  it('for more than 10,000 rows', async () => {
    expect((await refusal(times(10_001, (c) => ({ p: 0, c })))).code).toBe('LIMIT_EXCEEDED');
    expect(proxy.seen()).toEqual([]);
  });

  it('for no rows, which is no error', async () => {
    expect(await upsert([])).toEqual({ written: 0, skipped: [] });
    expect(proxy.seen()).toEqual([]);
  });
});

describe('ifNotExists', () => {
  it('skips rows that exist, and repeats of a key', async () => {
    const p = fresh();
    await upsert([{ p, c: 1, v: 0 }]);
    const rows = [0, 1, 2, 0].map((c, index) => ({ p, c, v: index + 1 }));
    expect(await upsert(rows, 'ifNotExists: true, consistency: LOCAL_SERIAL')).toEqual({ written: 2, skipped: [1, 3] });
    expect(await stored('v', p)).toEqual([{ v: 1 }, { v: 0 }, { v: 3 }]);
    expect(proxy.seen('write').at(-1)?.serialConsistency).toBe('LOCAL_SERIAL');
  });

  it('with atomic skips all rows if one exists', async () => {
    const p = fresh();
    const both = (...keys: number[]) =>
      upsert(
        keys.map((c) => ({ p, c, v: c, s: -c })),
        'ifNotExists: true, atomic: true',
      );
    expect(await both(1, 2)).toEqual({ written: 2, skipped: [] });
    expect(await both(2, 3)).toEqual({ written: 0, skipped: [0, 1] });
    expect(await stored('v, s', p)).toEqual([1, 2].map((v) => ({ v, s: -2 })));
  });

  it('with atomic is refused across partitions', async () => {
    const rows = times(2, (p) => ({ p, c: 0 }));
    expect((await refusal(rows, 'ifNotExists: true, atomic: true')).code).toBe('UNSUPPORTED');
  });
});

describe('atomic', () => {
  it('sends one logged batch, and fails as a whole', async () => {
    const rows = times(150, () => ({ p: fresh(), c: 0 }));
    proxy.on('write', unauthorized(), { times: 1 });
    const error = await refusal(rows, 'atomic: true');
    expect(error).toMatchObject({ code: 'FORBIDDEN', written: 0, outcome: 'NOT_WRITTEN' });
    expect(error.failures).toHaveLength(150);
    await upsert(rows, 'atomic: true');
    expect(proxy.seen('write').map(({ batch }) => batch)).toEqual(['logged', 'logged']);
    expect(await stored('p', ...rows.map(({ p }) => p))).toHaveLength(150);
  });

  it.each([
    ["the gateway's", { w: 'w'.repeat(30_000) }],
    ["the server's", { l: times(2000, Number) }],
  ])('is refused when too large by %s measure', async (_, cells) => {
    const rows = times(2, () => ({ p: fresh(), c: 0, ...cells }));
    expect(await refusal(rows, 'atomic: true')).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(/too large/),
    });
    expect(await stored('p', ...rows.map(({ p }) => p))).toEqual([]);
  });
});

describe('bulk rows', () => {
  it('go by partition, within --batch-rows', () =>
    withGateway({ ...settings(), batchRows: 5 }, async (own) => {
      const keys = times(3, fresh);
      await own.data(document(), { rows: times(30, (c) => ({ p: keys[c % 3], c })) });
      const partitions = proxy
        .seen('write')
        .map((seen) => new Set(seen.statements.map(({ values }) => `${values[0]}`)));
      expect(sizes()).toEqual(times(6, () => 5));
      expect(partitions.map(({ size }) => size)).toEqual(times(6, () => 1));
    }));

  it('are grouped --batch-buffer at a time', () =>
    withGateway({ ...settings(), batchBuffer: 8 }, async (own) => {
      await own.data(document(), { rows: times(20, (c) => ({ p: -1, c })) });
      expect(sizes().sort()).toEqual([4, 8, 8]);
    }));

  it('share a batch among at most ten partitions, and within its bytes', async () => {
    await upsert(times(25, () => ({ p: fresh(), c: 0 })));
    expect(sizes().sort()).toEqual([10, 10, 5]);
    proxy.reset();
    await upsert(times(4, () => ({ p: fresh(), c: 0, w: 'w'.repeat(15_000) })));
    expect(sizes()).toEqual([2, 2]);
  });

  it('go in smaller batches when the server finds one too large', async () => {
    const rows = times(2, () => ({ p: fresh(), c: 0, l: times(2000, Number) }));
    expect((await upsert(rows)).written).toBe(2);
    expect(sizes()).toEqual([2, 1, 1]);
    expect(await stored('l', rows[0]!.p)).toEqual([{ l: rows[0]!.l }]);
  });

  it('finish against a hidden budget', async () => {
    proxy.budget(500);
    const rows = times(6000, (index) => ({ p: 100_000 + index, c: 0, v: index }));
    expect((await upsert(rows)).written).toBe(6000);
    const sum = 'SELECT sum(v) AS v FROM $ks.items WHERE p >= 100000 ALLOW FILTERING';
    expect((await keyspace.cql(sum))[0].v).toBe((5999 * 6000) / 2);
  });
});

describe('a failure', () => {
  const holding = (text: string) => (seen: { values: unknown[] }) => seen.values.some((value) => `${value}` === text);

  it('names each row that failed, and no other of its batch', async () => {
    const p = fresh();
    proxy.on(holding('bad'), invalid());
    proxy.on(holding('lost'), afterApplying(writeTimeout()));
    const rows = times(9, (c) => ({ p, c, w: c === 2 ? 'bad' : 'good', ...(c === 7 && { w: 'lost', l: [1] }) }));
    expect(await refusal(rows)).toMatchObject({
      code: 'PARTIAL_WRITE',
      written: 7,
      failures: [
        { index: 2, code: 'BAD_USER_INPUT', outcome: 'NOT_WRITTEN' },
        { index: 7, code: 'OUTCOME_UNKNOWN', outcome: 'UNKNOWN' },
      ],
    });
    expect(await stored('w', p)).toHaveLength(8);
  });

  it('does not count a row whose static cell was lost with a later row', async () => {
    const p = fresh();
    proxy.on(holding('bad'), invalid());
    const error = await refusal(['good', 'bad'].map((w, c) => ({ p, c, w, s: c })));
    expect(error.failures.map(({ outcome }: any) => outcome)).toEqual(['UNKNOWN', 'NOT_WRITTEN']);
  });

  it('of every row keeps its own code', async () => {
    proxy.on('write', overloaded(1));
    expect(await refusal([{ p: 0, c: 0 }])).toMatchObject({
      code: 'THROTTLED',
      retryAfterMs: 1,
      written: 0,
      failures: [{ index: 0, code: 'THROTTLED', outcome: 'NOT_WRITTEN' }],
    });
    expect(proxy.seen('write')).toHaveLength(11);
  });

  it('at the deadline tells which rows were never sent', () =>
    withGateway({ ...settings(), timeoutMs: 500, concurrentWrites: 1, batchRows: 1 }, async (own) => {
      proxy.on('write', (exchange) => exchange.drop());
      const p = fresh();
      const { code, failures } = await own.error(document(), { rows: times(3, (c) => ({ p, c })) });
      expect(code).toBe('TIMEOUT');
      expect(failures.slice(1)).toEqual([1, 2].map((index) => ({ index, code: 'TIMEOUT', outcome: 'NOT_WRITTEN' })));
    }));
});

describe('a write whose reply is lost', () => {
  it('is sent again with its first timestamp', async () => {
    proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
    await upsert([{ p: fresh(), c: 0, tags: [1], l: [] }]);
    const [first, second] = proxy.seen('write');
    expect(second?.timestamp).toBe(first?.timestamp);
  });

  it('is not if it sets a list, which Cassandra would double', async () => {
    const [p, control] = times(2, fresh) as [number, number];
    for (const _ of times(2, Number))
      await keyspace.cql(`INSERT INTO $ks.items (p, c, l) VALUES (${control}, 0, [1, 2]) USING TIMESTAMP 5`);
    expect(await stored('l', control)).toEqual([{ l: [1, 2, 1, 2] }]);

    proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
    expect((await refusal([{ p, c: 0, l: [1, 2] }])).code).toBe('OUTCOME_UNKNOWN');
    expect(await stored('l', p)).toEqual([{ l: [1, 2] }]);
  });
});
