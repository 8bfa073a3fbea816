import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { hold } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('live', [
  'CREATE TYPE $ks.address (street text)',
  'CREATE TABLE $ks.people (id int PRIMARY KEY, home frozen<address>)',
  "INSERT INTO $ks.people (id, home) VALUES (1, {street: 'Old'})",
]);
const proxy = useProxy();
// With polls out of the way, any read of metadata is one that a request or an announcement caused.
const gateway = useGateway(() => ({
  keyspace: keyspace.name,
  contactPoints: [proxy.address],
  schemaPollMs: 3_600_000,
}));

const served = (query: string) => vi.waitFor(() => gateway.data(query), { timeout: 10_000, interval: 50 });
const STEADY = '{ peopleByKey(id: 1) { home { street } } }';
const STEADY_ANSWER = { peopleByKey: { home: { street: 'Old' } } };

describe('a running gateway', () => {
  it('reads no metadata for steady requests', async () => {
    await gateway.data(STEADY);
    proxy.reset();
    for (let count = 0; count < 10; count++) {
      await gateway.data(STEADY);
      await gateway.data('{ people { totalCount } }');
    }
    expect(proxy.seen('read').length).toBeGreaterThanOrEqual(20);
    expect(proxy.log.filter((seen) => /system_schema/.test(seen.text))).toEqual([]);
  });

  it('serves a new table, and stops when it is dropped', async () => {
    await keyspace.cql('CREATE TABLE $ks.pets (id int PRIMARY KEY)');
    expect(await served('{ pets { nodes { id } } }')).toEqual({ pets: { nodes: [] } });
    await keyspace.cql('DROP TABLE $ks.pets');
    await vi.waitFor(
      async () =>
        expect((await gateway.error('{ pets { nodes { id } } }')).message).toMatch(/Cannot query field "pets"/),
      10_000,
    );
  });

  it('serves a table that was made again with other types', async () => {
    for (const [type, value] of [
      ['int', 7],
      ['text', 'seven'],
    ]) {
      await keyspace.cql('DROP TABLE IF EXISTS $ks.again');
      await keyspace.cql(`CREATE TABLE $ks.again (id int PRIMARY KEY, v ${type})`);
      await served(`mutation { upsertAgain(rows: [{ id: 1, v: ${JSON.stringify(value)} }]) { written } }`);
      expect(await gateway.data('{ againByKey(id: 1) { v } }')).toEqual({ againByKey: { v: value } });
    }
  });

  it('serves a new field of a user type, which is null in older values', async () => {
    await keyspace.cql('ALTER TYPE $ks.address ADD zip int');
    await served('mutation { upsertPeople(rows: [{ id: 2, home: { street: "New", zip: 5 } }]) { written } }');
    expect(await gateway.data('{ people(orderBy: [{ id: ASC }]) { nodes { home { street zip } } } }')).toEqual({
      people: { nodes: [{ home: { street: 'Old', zip: null } }, { home: { street: 'New', zip: 5 } }] },
    });
  });

  it('finishes a request that began under the old schema, even if it meets a value of the new one', async () => {
    let release = () => {};
    const rule = proxy.on('read', hold(new Promise<void>((resolve) => (release = resolve))), { times: 1 });
    const inFlight = gateway.data(STEADY);
    await vi.waitFor(() => expect(rule.hits).toBe(1), 10_000);
    await keyspace.cql('ALTER TABLE $ks.people ADD age int');
    await keyspace.cql('ALTER TYPE $ks.address ADD city text');
    await keyspace.cql("UPDATE $ks.people SET home = {street: 'Old', city: 'Bern'} WHERE id = 1");
    expect(await served('{ peopleByKey(id: 1) { age home { city } } }')).toEqual({
      peopleByKey: { age: null, home: { city: 'Bern' } },
    });
    release();
    expect(await inFlight).toEqual(STEADY_ANSWER);
  });
});
