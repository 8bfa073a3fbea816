import { afterEach, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, type TestGateway } from '../support/gateway.js';
import { hold } from '../support/proxy.js';
import { onlyWith } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import { times } from './support.js';

const ks = useKeyspace('stale', ['CREATE TYPE $ks.point (x int)', 'CREATE TYPE $ks.place (x float)']);
const proxy = useProxy();
const gateways: TestGateway[] = [];
afterEach(() => Promise.all(gateways.splice(0).map((gateway) => gateway.close())));

/** A gateway that hears of no change, in front of a table `t` with these columns. */
async function serve(columns?: string) {
  if (columns) await remake(columns);
  proxy.loseEvents();
  const gateway = await startGateway({ keyspace: ks.name, contactPoints: [proxy.address], schemaPollMs: 3_600_000 });
  gateways.push(gateway);
  return gateway;
}

async function remake(columns: string, values?: string) {
  await ks.cql('DROP TABLE IF EXISTS $ks.t');
  await ks.cql(`CREATE TABLE $ks.t (${columns}, PRIMARY KEY (k))`);
  if (values) await ks.cql(`INSERT INTO $ks.t (k, v) VALUES (${values})`);
}

const STALE = { code: 'UNAVAILABLE', message: expect.stringContaining(`columns of ${ks.name}.t have changed`) };
const READ = '{ t { nodes { v } } }';
const WRITE = 'mutation { upsertT(rows: [{ k: 1, v: 7 }]) { written } }';
const stored = async () => (await ks.cql('SELECT v FROM $ks.t')).map(({ v }) => v);

describe('a table that is made again with other types, unannounced', () => {
  it.each([
    ['a scan', READ, { t: { nodes: [{ v: 1.5 }] } }],
    ['a filter', '{ t(filter: { v: { lt: 2 } }) { totalCount } }', { t: { totalCount: 1 } }],
    ['an aggregate', '{ t { aggregate { max { v } } } }', { t: { aggregate: { max: { v: 1.5 } } } }],
  ])('fails %s once, and then answers it right', async (_, query, right) => {
    const gateway = await serve('k int, v int');
    await gateway.data(query);
    await remake('k int, v float', '1, 1.5');
    expect(await gateway.error(query)).toMatchObject(STALE);
    expect(await gateway.data(query)).toEqual(right);
  });

  it.each([
    ['a write', WRITE],
    ['a batch', 'mutation { upsertT(rows: [{ k: 1, v: 7 }, { k: 2, v: 7 }]) { written } }'],
    ['a conditional write', 'mutation { upsertT(rows: [{ k: 1, v: 7 }], ifNotExists: true) { written } }'],
  ])('takes nothing from %s that it has not prepared before', async (_, mutation) => {
    const gateway = await serve('k int, v int');
    await remake('k int, v float');
    expect(await gateway.error(mutation)).toMatchObject({ ...STALE, outcome: 'NOT_WRITTEN' });
    expect(await stored()).toEqual([]);
    await gateway.data(mutation);
    expect(new Set(await stored())).toEqual(new Set([7]));
  });

  it('is noticed although another gateway has prepared the same statement for it', async () => {
    const [stale, alsoStale] = [await serve('k int, v int'), await serve()];
    await stale.data(WRITE);
    await remake('k int, v float');
    expect(await alsoStale.error(WRITE)).toMatchObject(STALE);
    await alsoStale.data(WRITE);
    expect(await stale.error(WRITE)).toMatchObject(STALE);
    expect(await stored()).toEqual([7]);
  });

  it('takes no write that was on its way while the change was found', async () => {
    const gateway = await serve('k int, v int');
    await gateway.data(WRITE);
    await remake('k int, v float');
    let release = () => {};
    const held = proxy.on('write', hold(new Promise<void>((resolve) => (release = resolve))), { times: 3 });
    const early = times(3, () => gateway.error(WRITE));
    await expect.poll(() => held.hits).toBe(3);
    await gateway.error(WRITE);
    await gateway.data(WRITE);
    release();
    for (const error of await Promise.all(early)) expect(error).toMatchObject(STALE);
    expect(await stored()).toEqual([7]);
  });

  it.each([
    ['k int, v int', 'k float, v int'],
    ['k int, v list<int>', 'k int, v set<int>'],
    ['k int, v map<text, frozen<list<int>>>', 'k int, v map<text, frozen<list<float>>>'],
    ['k int, v tuple<tuple<int>, int>', 'k int, v tuple<tuple<int, int>>'],
    ['k int, v frozen<point>', 'k int, v frozen<place>'],
    ['k int, v bigint', 'k int, v duration'],
    ...onlyWith('vectors', ['k int, v vector<int, 2>', 'k int, v vector<float, 2>']),
  ])('is noticed from (%s) to (%s)', async (before, after) => {
    const gateway = await serve(before);
    await remake(after);
    const query = 'mutation { upsertT(rows: [{ k: 1, v: null }]) { written } }';
    expect(await gateway.error(query)).toMatchObject(STALE);
    await gateway.data(query);
  });

  it('goes on answering for the columns that kept their types', async () => {
    const gateway = await serve('k int, v int, w int');
    await remake('k int, v int, w text', '1, 2');
    expect(await gateway.data(READ)).toEqual({ t: { nodes: [{ v: 2 }] } });
  });
});
