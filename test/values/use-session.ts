import { afterAll, beforeAll } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { openSession } from '../../src/session/open-session.js';
import type { Session } from '../../src/session/session.js';
import { cassandraAddress } from '../support/cassandra.js';

export const sessionTo = (address: string, settings: object = {}): Promise<Session> =>
  openSession(resolveSettings({ contactPoints: [address], keyspace: 'unused', ...settings }), () => {});

/** A session that lives as long as this file or suite. */
export function useSession(): () => Session {
  let session: Session;
  beforeAll(async () => {
    session = await sessionTo(cassandraAddress());
  });
  afterAll(() => session?.close());
  return () => session;
}
