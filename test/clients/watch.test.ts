import { createClient } from 'graphql-sse';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { eventually, metric, socketClient } from '../server/clients.js';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { clientFor, startGateway, useGateway } from '../support/gateway.js';
import { startServing } from '../support/process.js';
import { unavailable } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const ks = useKeyspace('watch', [
  'CREATE TABLE $ks.posts (room text, id int, author text, score double, tag text, PRIMARY KEY (room, id))',
  'CREATE INDEX ON $ks.posts (tag)',
  'CREATE TABLE $ks.people (name text PRIMARY KEY, team text, mood text)',
  'CREATE TABLE $ks.hits (site bigint, day date, n counter, PRIMARY KEY ((site, day)))',
  'CREATE MATERIALIZED VIEW $ks.teams AS SELECT * FROM $ks.people WHERE team IS NOT NULL AND name IS NOT NULL PRIMARY KEY (team, name)',
  'CREATE TABLE $ks.drafts (k int PRIMARY KEY, a int, b int)',
]);
const proxy = useProxy();
const settings = () => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  maxRetries: 0,
  watchFloorMs: 20,
  tables: { [`${ks.name}.posts`]: { relations: { by: { table: 'people', on: { author: 'name' } } } } },
  views: { [`${ks.name}.good_posts`]: { table: 'posts', filter: { score: { gt: 5 } } } },
});
const gateway = useGateway(settings);
const untilNoSubscriber = () =>
  eventually(async () => expect(await metric(gateway.origin, 'cqlgate_subscriptions')).toBe(0));
beforeEach(async () => {
  await untilNoSubscriber();
  proxy.reset();
});

/** Longer than any test, so that only a write through the gateway can cause a read. */
const NEVER = 'intervalMs: 3600000';
const inRoom = (room: string, selection = 'nodes { id }', more = NEVER) =>
  `subscription { watchPosts(filter: { room: { eq: "${room}" } }, ${more}) { ${selection} } }`;
const post = (room: string, id: number, more = '', client: any = gateway) =>
  client.data(`mutation { upsertPosts(rows: [{ room: "${room}", id: ${id}, ${more} }]) { written } }`);
const ids = (...all: number[]) => ({ nodes: all.map((id) => ({ id })) });
const reads = () => proxy.seen('read').length;

function follow(replies: AsyncIterator<any>) {
  const reply = async () => (await replies.next()).value;
  const next = async (): Promise<any> => {
    const { data, errors } = await reply();
    expect(errors).toBeUndefined();
    return Object.values(data)[0];
  };
  return { reply, next, stop: () => replies.return!() };
}

const watch = (query: string, { origin = gateway.origin, key = '', variables = {} } = {}) =>
  follow(
    socketClient(`${origin}/graphql`, key ? { authorization: `Bearer ${key}` } : {}).client.iterate({
      query,
      variables,
    }),
  );

function watchBySse(query: string) {
  const client = createClient({ url: `${gateway.origin}/graphql`, retryAttempts: 0 });
  onTestFinished(() => client.dispose());
  return follow(client.iterate({ query }));
}

describe.each([
  ['graphql-ws', watch],
  ['server-sent events', watchBySse],
])('over %s', (room, open) => {
  it('sends the result, and again at once after each kind of write', async () => {
    const live = open(
      inRoom(room, 'nodes { id } totalCount aggregate { sum { score } } groups(by: [author]) { count }'),
    );
    const result = (score: number | null, ...all: number[]) => ({
      ...ids(...all),
      totalCount: all.length,
      aggregate: { sum: { score } },
      groups: all.length ? [{ count: all.length }] : [],
    });
    const change = (field: string) => gateway.data(`mutation { ${field} { applied } }`);
    expect(await live.next()).toEqual(result(null));
    await post(room, 1, 'score: 2');
    expect(await live.next()).toEqual(result(2, 1));
    await change(`updatePosts(key: { room: "${room}", id: 2 }, set: { score: 3 })`);
    expect(await live.next()).toEqual(result(5, 1, 2));
    await change(`deletePosts(keys: [{ room: "${room}", id: 1 }])`);
    expect(await live.next()).toEqual(result(3, 2));
    await change(`deletePosts(filter: { room: { eq: "${room}" } })`);
    expect(await live.next()).toEqual(result(null));
  });
});

it("finds others' writes by reading again, sends nothing that has not changed, and stops with its last subscriber", async () => {
  const live = watch(inRoom('polled', 'nodes { score }', 'intervalMs: 0'));
  expect(await live.next()).toEqual({ nodes: [] });
  for (const score of ['0.0', '-0.0']) {
    const before = reads();
    await eventually(() => expect(reads()).toBeGreaterThan(before + 2));
    await ks.cql(`INSERT INTO $ks.posts (room, id, score) VALUES ('polled', 1, ${score})`);
    expect(await live.next()).toEqual({ nodes: [{ score: Number(score) }] });
  }
  await live.stop();
  await untilNoSubscriber();
  // Another watch serves as a clock.
  const clock = watch('subscription { watchPeople(filter: { name: { eq: "x" } }, intervalMs: 0) { totalCount } }');
  await clock.next();
  proxy.reset();
  await eventually(() => expect(reads()).toBeGreaterThan(3));
  expect(proxy.seen(/posts/)).toEqual([]);
});

it('shares one read among all who ask the same, however they write it', async () => {
  const spelt = `subscription Mine($room: String) { watchPosts(intervalMs: 3000000, filter: { room: { eq: $room } }) { ...F } }
    fragment F on PostsConnection { nodes { id } }`;
  const all = [...Array(10).keys()].flatMap(() => [
    watch(inRoom('shared')),
    watch(spelt, { variables: { room: 'shared' } }),
  ]);
  for (const live of all) expect(await live.next()).toEqual(ids());
  expect(reads()).toBe(1);
  await post('elsewhere', 1);
  await all.shift()!.stop();
  await post('shared', 1);
  for (const live of all) expect(await live.next()).toEqual(ids(1));
  expect(reads()).toBe(2);
});

it('keeps questions apart that differ in an alias or a __typename', async () => {
  await post('apart', 1, 'score: 0');
  expect(await watch(inRoom('apart')).next()).toEqual(ids(1));
  expect(await watch(inRoom('apart', 'nodes { n: id }')).next()).toEqual({ nodes: [{ n: 1 }] });
  expect(await watch(inRoom('apart', 'nodes { id __typename }')).next()).toEqual({
    nodes: [{ id: 1, __typename: 'PostsRow' }],
  });
  expect(await watch(inRoom('apart').replace('watch', 'w: watch')).reply()).toEqual({ data: { w: ids(1) } });
});

it("shows a subscriber's own earlier write in its first result", async () => {
  const first = watch(inRoom('own', 'totalCount'));
  await first.next();
  for (let id = 1; id <= 5; id++) {
    await post('own', id);
    expect(await watch(inRoom('own', 'totalCount')).next()).toEqual({ totalCount: id });
  }
});

it('follows relations, views, orders and indexes', async () => {
  await post('rich', 1, 'author: "ann", score: 1');
  const related = watch(inRoom('rich', 'nodes { by { mood } }', `${NEVER}, first: 1`));
  const view = watch(
    inRoom('rich', 'nodes { id }', `${NEVER}, orderBy: [{ score: DESC }]`).replace('watchPosts', 'watchGoodPosts'),
  );
  const indexed = watch(`subscription { watchPosts(filter: { tag: { eq: "new" } }, ${NEVER}) { nodes { id } } }`);
  expect([await related.next(), await view.next(), await indexed.next()]).toEqual([
    { nodes: [{ by: null }] },
    ids(),
    ids(),
  ]);
  await gateway.data('mutation { upsertPeople(rows: [{ name: "ann", mood: "glad" }]) { written } }');
  expect(await related.next()).toEqual({ nodes: [{ by: { mood: 'glad' } }] });
  await post('rich', 2, 'score: 9, tag: "new"');
  expect([await view.next(), await indexed.next()]).toEqual([ids(2), ids(2)]);
});

it('follows counters, keys of several columns and materialized views', async () => {
  const hits = (site: string) =>
    watch(
      `subscription { watchHits(filter: { site: { in: [1, ${site}] }, day: { eq: "2024-01-01" } }, ${NEVER}) { nodes { n } } }`,
    );
  const [odd, even] = [hits('9007199254740993'), hits('9007199254740992')];
  const team = watch('subscription { watchTeams(filter: { team: { eq: "green" } }, intervalMs: 50) { totalCount } }');
  expect([await odd.next(), await even.next(), await team.next()]).toEqual([ids(), ids(), { totalCount: 0 }]);
  for (const [live, site, n] of [
    [odd, '9007199254740993', '3'],
    [even, '9007199254740992', '2'],
  ] as const) {
    await gateway.data(
      `mutation { updateHits(key: { site: "${site}", day: "2024-01-01" }, increment: { n: ${n} }) { applied } }`,
    );
    expect(await live.next()).toEqual({ nodes: [{ n }] });
  }
  await gateway.data('mutation { upsertPeople(rows: [{ name: "di", team: "green" }]) { written } }');
  expect(await team.next()).toEqual({ totalCount: 1 });
});

it('gives a slow subscriber the latest result, and not each one between', async () => {
  const query = inRoom('slow', 'nodes { id author }', `${NEVER}, orderBy: [{ id: DESC }], first: 1`);
  const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const slow = await fetch(`${gateway.origin}/graphql`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ query }),
    signal: stop.signal,
  });
  const quick = watch(query);
  await quick.next();
  const [writes, large] = [40, 'x'.repeat(1_000_000)];
  for (let id = 1; id <= writes; id++) {
    await gateway.data(
      `mutation ($a: String) { upsertPosts(rows: [{ room: "slow", id: ${id}, author: $a }]) { written } }`,
      { a: large },
    );
    expect((await quick.next()).nodes[0].id).toBe(id);
  }
  let text = '';
  for await (const chunk of slow.body!) {
    text += Buffer.from(chunk).toString().replaceAll('x', '');
    if (text.includes(`"id":${writes}`)) break;
  }
  expect(text.match(/"id":/g)!.length).toBeLessThan(writes - 5);
});

it('reports an outage once, and goes on after it', async () => {
  const live = watch(inRoom('outage', 'nodes { id }', 'intervalMs: 0'));
  await live.next();
  const rule = proxy.on('read', unavailable());
  expect(await live.reply()).toMatchObject({ data: null, errors: [{ extensions: { code: 'UNAVAILABLE' } }] });
  await eventually(() => expect(rule.hits).toBeGreaterThan(3));
  rule.remove();
  expect(await live.next()).toEqual(ids());
});

it.each([
  ['subscription { watchPosts(filter: { id: { eq: 1 } }) { totalCount } }', 'FORBIDDEN', /would scan all of posts/],
  [inRoom('a', 'totalCount', 'intervalMs: -1'), 'BAD_USER_INPUT', /intervalMs cannot be negative/],
  [inRoom('a', 'nodes { id }', 'first: 1000000'), 'LIMIT_EXCEEDED', /first is 1000000/],
  [inRoom('a', 'groups(by: [id], first: -1) { count }'), 'BAD_USER_INPUT', /first cannot be negative/],
])('refuses %s, and ends', async (query, code, message) => {
  const live = watch(query);
  expect((await live.reply()).errors).toMatchObject([
    { message: expect.stringMatching(message), extensions: { code } },
  ]);
  expect([await live.reply(), reads()]).toEqual([undefined, 0]);
});

it('outlasts an added column, and ends when one is dropped', async () => {
  const live = watch('subscription { watchDrafts(filter: { k: { eq: 1 } }, intervalMs: 0) { nodes { a } } }');
  await live.next();
  await ks.cql('ALTER TABLE $ks.drafts ADD c int');
  await eventually(() => gateway.data('mutation { upsertDrafts(rows: [{ k: 1, a: 1, c: 1 }]) { written } }'));
  expect(await live.next()).toEqual({ nodes: [{ a: 1 }] });
  await ks.cql('ALTER TABLE $ks.drafts DROP b');
  expect((await live.reply()).errors).toMatchObject([
    { extensions: { code: 'UNAVAILABLE', hint: 'Subscribe again.' } },
  ]);
  expect(await live.reply()).toBeUndefined();
});

it('scans if a setting allows it, and runs no more than --max-watches', async () => {
  const { origin, close } = await startGateway({ ...settings(), allowWatchScans: true, maxWatches: 1 });
  onTestFinished(close);
  const query = `subscription { watchDrafts(${NEVER}) { __typename } }`;
  const both = [watch(query, { origin }), watch(query, { origin })];
  for (const live of both) await live.next();
  const another = async () => (await watch(inRoom('a'), { origin }).reply()).errors?.[0].extensions.code;
  expect(await another()).toBe('LIMIT_EXCEEDED');
  for (const live of both) await live.stop();
  await eventually(async () => expect(await another()).toBeUndefined());
});

describe('with large results', () => {
  const bounded = useGateway(() => ({ ...settings(), maxResultMb: 12 }));
  const add = (room: string, id: number) =>
    bounded.data(
      `mutation ($a: String) { upsertPosts(rows: [{ room: "${room}", id: ${id}, author: $a }]) { written } }`,
      { a: 'x'.repeat(3e6) },
    );
  const open = (room: string) =>
    watch(inRoom(room, 'nodes { a: author b: author c: author }'), { origin: bounded.origin });

  it('reads again for a newcomer what was too large to keep, and ends at --max-result-mb', async () => {
    await add('large', 1);
    const first = open('large');
    expect((await first.next()).nodes).toHaveLength(1);
    const before = reads();
    const second = open('large');
    expect((await second.next()).nodes).toHaveLength(1);
    expect(reads()).toBeGreaterThan(before);
    await add('large', 2);
    for (const live of [first, second]) {
      expect(await live.reply()).toMatchObject({ data: null, errors: [{ extensions: { code: 'LIMIT_EXCEEDED' } }] });
      expect(await live.reply()).toBeUndefined();
    }
  });
});

describe('under rates', () => {
  const limited = useGateway(() => ({
    ...settings(),
    timeoutMs: 3_600_000,
    auth: {
      apiKeys: ['ann', 'bob', 'cy'].map((key) => ({ key, role: 'slow' })),
      roles: { slow: { rate: { rowsPerSecond: 0.01, concurrent: 2 }, tables: { '*': { allow: ['read'] } } } },
    },
  }));
  const as = (key: string, query: string) => watch(query, { origin: limited.origin, key });
  const query = inRoom('rated', 'nodes { id }', 'intervalMs: 0');

  it("waits while its callers' rows are spent, and goes on for all when one can pay", async () => {
    await ks.cql("INSERT INTO $ks.posts (room, id) VALUES ('rated', 1)");
    const ann = as('ann', query);
    expect(await ann.next()).toEqual(ids(1));
    expect(await limited.as('ann').error('{ postsByKey(room: "rated", id: 1) { id } }')).toMatchObject({
      code: 'THROTTLED',
    });
    await ks.cql("INSERT INTO $ks.posts (room, id) VALUES ('rated', 2)");
    // A watch without a rate serves as a clock.
    await watch('subscription { watchPeople(filter: { name: { eq: "x" } }, intervalMs: 0) { totalCount } }').next();
    await eventually(() => expect(reads()).toBeGreaterThan(5));
    expect(proxy.seen(/posts/)).toHaveLength(1);
    expect([await as('bob', query).next(), await ann.next()]).toEqual([ids(1, 2), ids(1, 2)]);
  });

  it('counts each subscription as an operation that runs', async () => {
    for (const room of ['a', 'b']) await as('cy', inRoom(room)).next();
    expect(
      await as('cy', inRoom('c'))
        .reply()
        .catch((errors) => errors),
    ).toMatchObject([{ extensions: { code: 'THROTTLED' } }]);
  });
});

describe('under roles', () => {
  const claims = { ann: 'red', bob: 'red', cy: 'blue' };
  const guarded = useGateway(() => ({
    ...settings(),
    auth: {
      apiKeys: [
        ...Object.entries(claims).map(([key, team]) => ({ key, role: 'member', claims: { team, sub: key } })),
        { key: 'admin', role: 'admin' },
      ],
      roles: {
        admin: { allowWatchScans: true, tables: { '*': { allow: ['read'] } } },
        member: {
          tables: {
            [`${ks.name}.posts`]: { allow: ['read'], rows: { room: { claim: 'team' } } },
            [`${ks.name}.people`]: { allow: ['read'], rows: { name: { claim: 'sub' } } },
          },
        },
      },
    },
  }));
  const as = (key: string, query: string) => watch(query, { origin: guarded.origin, key });

  it('shares a read only among callers with the same rules, those of relations included', async () => {
    await post('red', 1, 'author: "bob"');
    await ks.cql("INSERT INTO $ks.people (name, mood) VALUES ('bob', 'calm')");
    const plain = `subscription { watchPosts(${NEVER}) { nodes { id } } }`;
    for (const key of ['ann', 'bob', 'cy']) expect(await as(key, plain).next()).toEqual(key === 'cy' ? ids() : ids(1));
    expect(reads()).toBe(2);
    const related = plain.replace('{ id }', '{ by { mood } }');
    expect(await as('bob', related).next()).toEqual({ nodes: [{ by: { mood: 'calm' } }] });
    expect(await as('ann', related).next()).toEqual({ nodes: [{ by: null }] });
  });

  it('lets a role scan', async () => {
    expect(await as('admin', 'subscription { watchPeople(first: 0) { nodes { name } } }').next()).toEqual({
      nodes: [],
    });
  });
});

it('shows a write at once on every worker', async () => {
  const args = ['serve', '--contact-points', cassandraAddress(), '--keyspace', ks.name, '--workers', '2'];
  const { origin, stop } = await startServing(args);
  // Connections go to the workers in turn.
  const all = [];
  for (let count = 0; count < 4; count++) {
    all.push(watch(inRoom('workers'), { origin }));
    await all.at(-1)!.next();
  }
  await post('workers', 1, '', clientFor(`${origin}/graphql`));
  for (const live of all) expect(await live.next()).toEqual(ids(1));
  expect((await stop()).code).toBe(0);
});
