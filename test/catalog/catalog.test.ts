import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import type { GatewayEvent } from '../../src/base/events.js';
import { Catalog } from '../../src/catalog/catalog.js';
import type { Session } from '../../src/session/session.js';
import { useKeyspace } from '../support/cassandra.js';
import { hold, invalid, type Seen, unauthorized } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { sessionTo } from '../values/use-session.js';

const keyspace = useKeyspace('watched', [
  'CREATE TYPE $ks.inner_type (a int)',
  'CREATE TYPE $ks.outer_type (i frozen<inner_type>)',
  'CREATE TABLE $ks.plain (k int PRIMARY KEY)',
  'CREATE TABLE $ks.typed (k int PRIMARY KEY, o list<frozen<outer_type>>)',
]);
const proxy = useProxy();
const NEVER = 3_600_000;
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

let session: Session;
beforeAll(async () => {
  session = await sessionTo(proxy.address);
});
afterAll(() => session?.close());

/** `deaf` loses every announcement. */
async function watch({ pollMs = NEVER, deaf = true, name = keyspace.name } = {}) {
  const events: GatewayEvent[] = [];
  if (deaf) vi.spyOn(session, 'onSchemaChange').mockReturnValue(() => {});
  const forget = vi.spyOn(session, 'forgetStatements');
  const catalog = await Catalog.open(session, [name], { pollMs, observer: (event) => events.push(event) });
  onTestFinished(() => {
    catalog.close();
    vi.restoreAllMocks();
  });
  const table = (tableName: string) => catalog.keyspace(name).tables.get(tableName);
  return { catalog, events, forget, table, refresh: () => catalog.refresh(name), now: () => catalog.keyspace(name) };
}

const reads = (table: string) => (seen: Seen) => seen.text.includes(`system_schema."${table}"`);

/** Holds the next read of one of `system_schema`'s tables until `release` is called. */
function holdRead(table: string) {
  let release = () => {};
  const rule = proxy.on(reads(table), hold(new Promise<void>((resolve) => (release = resolve))), {
    all: true,
    times: 1,
  });
  return { release, reached: () => eventually(() => expect(rule.hits).toBe(1)) };
}

describe('the catalog', () => {
  it('names the keyspaces that exist, in one line, when one does not', async () => {
    const error = await Catalog.open(session, ['nope'], { pollMs: NEVER, observer() {} }).catch((cause) => cause);
    expect(error.code).toBe('NOT_FOUND');
    expect(error.message).toMatch(new RegExp(`^The keyspace "nope" does not exist\\. .*${keyspace.name}.*$`));
  });

  it('keeps the same objects for whatever did not change', async () => {
    const { refresh, now, table, events, forget } = await watch();
    const [first, plain, typed] = [now(), table('plain'), table('typed')];
    await refresh();
    expect(now()).toBe(first);
    expect(events).toEqual([]);

    await keyspace.cql('CREATE TABLE $ks.added (k int PRIMARY KEY)');
    await refresh();
    expect(table('added')).toBeDefined();
    expect(table('plain')).toBe(plain);
    expect(table('typed')).toBe(typed);
    expect(events).toEqual([{ kind: 'schemaChanged', keyspace: keyspace.name }]);
    expect(forget).not.toHaveBeenCalled();
  });

  it('renews a table when a type deep inside it changes, and forgets statements first', async () => {
    const { refresh, table, forget } = await watch();
    const [plain, typed] = [table('plain'), table('typed')];
    const servedWhenForgetting: unknown[] = [];
    forget.mockImplementation(() => void servedWhenForgetting.push(table('typed')));
    await keyspace.cql('ALTER TYPE $ks.inner_type ADD b text');
    await refresh();
    expect(servedWhenForgetting).toEqual([typed]);
    expect(() => typed?.columns[1].codec.encode([{ i: { b: 'new' } }])).toThrow(/no such field/);
    expect(
      table('typed')
        ?.columns[1].codec.encode([{ i: { b: 'new' } }])
        .toString(),
    ).toContain('new');
    expect(table('plain')).toBe(plain);
  });

  it('follows announcements without polling', async () => {
    const { table } = await watch({ deaf: false });
    await keyspace.cql('ALTER TABLE $ks.plain ADD announced int');
    await eventually(() => expect(table('plain')?.columns.map((column) => column.name)).toContain('announced'));
  });

  it('finds a change that was not announced, also one made during an outage', async () => {
    const { table, events } = await watch({ pollMs: 50 });
    await proxy.goAway();
    await keyspace.cql("ALTER TABLE $ks.plain WITH comment = 'polled'");
    expect(table('plain')?.comment).toBe('');
    await proxy.comeBack();
    await eventually(() => expect(table('plain')?.comment).toBe('polled'));
    expect(events.filter((event) => event.kind === 'fault')).toEqual([]);
  });

  it('reads only the version of the schema while that stays the same', async () => {
    await watch({ pollMs: 10 });
    // Other tests change the cluster's schema too, so it is enough that some poll follows another with nothing between.
    await eventually(() => {
      const queries = proxy.log.filter((seen) => /schema/.test(seen.text));
      expect(queries.map((seen) => (/^SELECT schema_version/.test(seen.text) ? 'v' : '-')).join('')).toContain('vvv');
    });
  });

  it('keeps its snapshot and warns once while the schema cannot be read', async () => {
    const { table, events } = await watch({ pollMs: 20 });
    const rule = proxy.on(reads('indexes'), unauthorized(), { all: true });
    await keyspace.cql("ALTER TABLE $ks.plain WITH comment = 'later'");
    await eventually(() => expect(rule.hits).toBeGreaterThan(2));
    expect(table('plain')).toBeDefined();
    expect(events.filter((event) => event.kind === 'warning')).toHaveLength(1);
    rule.remove();
    await eventually(() => expect(table('plain')?.comment).toBe('later'));
  });

  it('shows a change that was made while an earlier refresh was under way', async () => {
    const { refresh, table } = await watch();
    const types = holdRead('types');
    const earlier = refresh();
    await types.reached();
    await keyspace.cql("ALTER TABLE $ks.plain WITH comment = 'meanwhile'");
    const later = refresh();
    types.release();
    await Promise.all([earlier, later]);
    expect(table('plain')?.comment).toBe('meanwhile');
  });

  it.each(['columns', 'types'])('is not misled by a drop just before it reads the %s', async (held) => {
    await keyspace.cql('CREATE TYPE $ks.brief_type (a int)');
    await keyspace.cql('CREATE TABLE $ks.brief (k int PRIMARY KEY, b brief_type)');
    const { refresh, table } = await watch();
    const read = holdRead(held);
    const refreshed = refresh();
    await read.reached();
    await keyspace.cql('DROP TABLE $ks.brief');
    await keyspace.cql('DROP TYPE $ks.brief_type');
    read.release();
    await refreshed;
    expect(table('brief')).toBeUndefined();
    expect(table('plain')).toBeDefined();
  });

  it('does without the tables of system_schema that a service lacks', async () => {
    for (const lacking of ['views', 'indexes', 'types'])
      proxy.on(reads(lacking), invalid('unconfigured table'), { all: true });
    const { table } = await watch();
    expect(table('plain')?.partitionKey).toHaveLength(1);
    expect(table('typed')?.columns[1].type.kind).toBe('custom');
  });

  describe('of a keyspace that is dropped', () => {
    const doomed = useKeyspace('doomed', ['CREATE TABLE $ks.t (k int PRIMARY KEY)']);

    it('becomes empty', async () => {
      const { refresh, now, forget } = await watch({ name: doomed.name });
      await doomed.cql('DROP KEYSPACE $ks');
      await refresh();
      expect(now().tables.size).toBe(0);
      expect(forget).toHaveBeenCalledOnce();
    });
  });
});
