import { afterEach } from 'vitest';
import type { GatewayEvent } from '../../src/base/events.js';
import { Operation } from '../../src/base/operation.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { operatorScript, type Param } from '../../src/cql/statement.js';
import { openSession } from '../../src/session/open-session.js';
import type { Session } from '../../src/session/session.js';

export const int = (value: number) => {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
};

export const statement = (text: string, ...params: Param[]) => operatorScript(text).bind(params);
export const operation = (timeoutMs = 30_000) => new Operation({ timeoutMs });
export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

/** The error that a promise must fail with. */
export const failure = (promise: Promise<unknown>): Promise<any> =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );

export const settingsFor = (address: string, settings: object = {}) =>
  resolveSettings({ contactPoints: [address], keyspace: 'unused', ...settings });

/** Opens sessions that are closed after each test. */
export function useSessions(address: () => string) {
  const opened: Session[] = [];
  afterEach(() => Promise.all(opened.splice(0).map((session) => session.close())));
  return async (settings: object = {}, events: GatewayEvent[] = []) => {
    const session = await openSession(settingsFor(address(), settings), (event) => events.push(event));
    opened.push(session);
    return session;
  };
}
