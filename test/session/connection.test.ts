import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Connection } from '../../src/session/wire/connection.js';
import { FrameSplitter } from '../../src/session/wire/frame-splitter.js';
import { optionsFrame } from '../../src/session/wire/frames.js';
import { hold } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { int } from './support.js';

describe('the frame splitter', () => {
  it('gives the same frames wherever the stream is cut', () => {
    const bodies = fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 8 });
    const cuts = fc.infiniteStream(fc.integer({ min: 1, max: 60 }));
    const property = fc.property(bodies, cuts, (bodies, cuts) => {
      const frames = bodies.map((body) => Buffer.concat([Buffer.of(0x84, 0, 0, 1, 8), int(body.length), body]));
      const found: Buffer[] = [];
      const splitter = new FrameSplitter((frame) => found.push(frame));
      const stream = Buffer.concat(frames);
      for (let at = 0, size = 0; at < stream.length; at += size) {
        size = cuts.next().value;
        splitter.push(stream.subarray(at, at + size));
      }
      expect(found).toEqual(frames);
    });
    fc.assert(property, { seed: 9, numRuns: 300 });
  });

  it('refuses what another kind of server says', () => {
    const splitter = new FrameSplitter(() => {});
    expect(() => splitter.push(Buffer.from('HTTP/1.1 400 Bad Request'))).toThrow('not in the CQL native protocol');
  });
});

describe('a connection', () => {
  const proxy = useProxy();
  afterEach(() => void vi.useRealTimers());

  async function openConnection() {
    const socket = connect(Number(proxy.address.split(':')[1]), '127.0.0.1');
    await once(socket, 'connect');
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    return new Connection(socket, { receive() {}, loggedIn: () => true }, 30_000);
  }

  const ask = (connection: Connection, timeoutMs: number) =>
    new Promise((resolve) =>
      connection.send(optionsFrame(), timeoutMs, { onReply: () => resolve('reply'), onSilence: resolve }),
    );

  it('gives up a node that has gone silent, long before a patient request would', async () => {
    const connection = await openConnection();
    proxy.freeze();
    const answer = ask(connection, 90_000);
    vi.advanceTimersByTime(7000);
    expect(connection.usable).toBe(true);
    vi.advanceTimersByTime(1500);
    expect(await answer).toBe('lost');
  });

  it('does not take a late reply for the answer to a later request', async () => {
    const connection = await openConnection();
    let release!: () => void;
    proxy.on(() => true, hold(new Promise<void>((resolve) => (release = resolve))), { all: true, times: 1 });
    const late = ask(connection, 200);
    vi.advanceTimersByTime(400);
    expect(await late).toBe('timeout');
    expect(await ask(connection, 1000)).toBe('reply');
    expect(connection.inFlight).toBe(1);
    release();
    await vi.waitFor(() => expect(connection.inFlight).toBe(0), 10_000);
    connection.destroy();
    await connection.closed;
  });
});
