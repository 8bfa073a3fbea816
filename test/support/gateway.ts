import { afterAll, beforeAll, expect } from 'vitest';
import type { SettingsInput } from '../../src/config/resolve-settings.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { startServer } from '../../src/gateway/start-server.js';
import { cassandraAddress } from './cassandra.js';

export interface Client {
  /** The whole response: `data`, `errors` and `extensions`. */
  request(query: string, variables?: object): Promise<any>;
  /** The data of an operation that must succeed. */
  data(query: string, variables?: object): Promise<any>;
  /** The first error of an operation that must fail: its `message` beside its extensions. */
  error(query: string, variables?: object): Promise<any>;
}

export interface TestGateway extends Client {
  /** Such as `http://127.0.0.1:41234`. */
  origin: string;
  /** A client that presents this key or token. */
  as(token: string): Client;
  close(): Promise<void>;
}

export function clientFor(url: string, headers: Record<string, string> = {}): Client {
  const request = async (query: string, variables?: object): Promise<any> => {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  };
  return {
    request,
    async data(query, variables) {
      const { data, errors } = await request(query, variables);
      expect(errors, errors?.[0].message).toBeUndefined();
      return data;
    },
    async error(query, variables) {
      const { errors } = await request(query, variables);
      expect(errors).toBeDefined();
      return { message: errors[0].message, ...errors[0].extensions };
    },
  };
}

/** The real server, in this process, on a free port, in front of the shared Cassandra unless told otherwise. */
export async function startGateway(settings: SettingsInput): Promise<TestGateway> {
  const defaults = {
    contactPoints: [cassandraAddress()],
    port: 0,
    logLevel: process.env.CQLGATE_LOG_LEVEL ?? 'silent',
    // Gateways that share a jobs keyspace take over each other's jobs.
    jobsKeyspace: `${[settings.keyspace].flat()[0]}_jobs`,
  };
  const { origin, close } = await startServer(resolveSettings({ ...defaults, ...settings }));
  const url = `${origin}/graphql`;
  return { origin, close, ...clientFor(url), as: (token) => clientFor(url, { authorization: `Bearer ${token}` }) };
}

/** A gateway that lives as long as this file or suite. Call it after `useKeyspace`. */
export function useGateway(settings: () => SettingsInput): TestGateway {
  const gateway = {} as TestGateway;
  beforeAll(async () => {
    Object.assign(gateway, await startGateway(settings()));
  });
  afterAll(() => gateway.close?.());
  return gateway;
}
