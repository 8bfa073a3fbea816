import { afterEach, describe, expect, it, vi } from 'vitest';
import type { GatewayEvent } from '../../src/base/events.js';
import { Clock } from '../../src/session/requests/clock.js';
import { useKeyspace } from '../support/cassandra.js';
import { answerWith, invalid } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { int, operation, statement, useSessions } from './support.js';

const HOUR = 3_600_000;
const ks = useKeyspace('clock', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int)']);
const proxy = useProxy();
const connect = useSessions(() => proxy.address);
const trueNow = Date.now;
const setWallClock = (ms: number) => vi.spyOn(Date, 'now').mockImplementation(() => trueNow() + ms);
/** How many whole hours ahead of the true time a write time is. */
const hoursAhead = (micros: number | bigint) => Math.round((Number(micros) / 1000 - trueNow()) / HOUR) + 0;
afterEach(() => void vi.restoreAllMocks());

function setDatabaseClock(ms: number) {
  const now = () => Buffer.from((trueNow() + ms).toString(16).padStart(16, '0'), 'hex');
  return proxy.on(/ AS now /, answerWith('now', now), { all: true });
}

async function open() {
  const events: GatewayEvent[] = [];
  const session = await connect({}, events);
  const put = statement(`INSERT INTO ${ks.name}.t (k, v) VALUES (?, 1)`, int(1));
  return {
    session,
    warnings: () => events.flatMap((event) => (event.kind === 'warning' ? [event.message] : [])),
    async write() {
      await session.write(operation(), [put], { kind: 'idempotent' });
      return hoursAhead(proxy.seen('write').at(-1)!.timestamp!);
    },
  };
}

describe('a step of the wall clock', () => {
  it.each([HOUR, -HOUR])('by %i ms is not followed, and warned of once, while the database disagrees', async (step) => {
    const { write, warnings } = await open();
    setWallClock(step);
    expect([await write(), await write()]).toEqual([0, 0]);
    setWallClock(0);
    expect(await write()).toBe(0);
    expect(warnings()).toEqual([
      expect.stringMatching(/was set 3600\.0 s (ahead|back), which the database's clock does not/),
    ]);
    await ks.cql('UPDATE $ks.t USING TIMESTAMP ? SET v = 2 WHERE k = 1', [String((trueNow() + 2) * 1000)]);
    expect(await ks.cql('SELECT v FROM $ks.t')).toMatchObject([{ v: 2 }]);
  });

  it('is followed from the first write, ahead and back, when the database confirms it', async () => {
    const { write, warnings } = await open();
    const ahead = setDatabaseClock(HOUR);
    setWallClock(HOUR);
    const whileAhead = await write();
    ahead.remove();
    setWallClock(0);
    expect([whileAhead, await write(), warnings()]).toEqual([1, 0, []]);
  });
});

describe("the database's clock", () => {
  it('is warned of at start when it is far off', async () => {
    setDatabaseClock(HOUR);
    const { session, warnings } = await open();
    expect(warnings()).toEqual([expect.stringMatching(/disagree: this one is set 3\d{3}\.\d s back/)]);
    expect(Math.round((await session.clockOffset())! / HOUR)).toBe(1);
  });

  it('is unknown where the service has no function that tells it', async () => {
    proxy.on(/ AS now /, invalid('Unknown function'), { all: true });
    const { session, warnings } = await open();
    expect([await session.clockOffset(), warnings()]).toEqual([undefined, []]);
  });
});

describe('a clock', () => {
  /** A clock whose database gives `origin`, and a way to let monotonic time pass. */
  function witnessed(origin: () => Promise<number | undefined>) {
    const clock = new Clock();
    clock.witnesses.add({ origin, warn() {} });
    const monotonic = performance.now.bind(performance);
    const stamp = async () => {
      const time = clock.next();
      await clock.doubt;
      return hoursAhead(clock.corrected(time));
    };
    const after = (ms: number, wall: number) => {
      vi.spyOn(performance, 'now').mockImplementation(() => monotonic() + ms);
      setWallClock(wall + ms);
    };
    return { clock, stamp, after };
  }

  it('follows a step that has lasted a minute, if no database tells the time', async () => {
    const { stamp, after } = witnessed(async () => undefined);
    after(0, HOUR);
    expect(await stamp()).toBe(0);
    after(61_000, HOUR);
    await stamp();
    await expect.poll(stamp).toBe(1);
  });

  it('corrects the times that it gave in doubt only until it gives them again', async () => {
    const { clock, stamp, after } = witnessed(async () => performance.timeOrigin - HOUR);
    after(0, -HOUR);
    const inDoubt = clock.next();
    await clock.doubt;
    expect(hoursAhead(clock.corrected(inDoubt))).toBe(-1);
    after(HOUR + 10, -HOUR);
    expect([await stamp(), clock.corrected(inDoubt)]).toEqual([0, inDoubt]);
  });

  it('follows no step while the database cannot be asked, and then asks again', async () => {
    let origin: number | undefined;
    const { stamp, after } = witnessed(async () => origin ?? Promise.reject(new Error('down')));
    after(120_000, HOUR);
    expect([await stamp(), await stamp()]).toEqual([0, 0]);
    origin = performance.timeOrigin + HOUR;
    expect(await stamp()).toBe(1);
  });
});
