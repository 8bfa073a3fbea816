import { afterAll, afterEach, beforeAll } from 'vitest';
import { cassandraAddress } from './cassandra.js';
import { CqlProxy, type ProxyOptions } from './proxy.js';

/** A proxy in front of the shared Cassandra for this file or suite, put back in order after each test. */
export function useProxy(options: ProxyOptions = {}): CqlProxy {
  const proxy = new CqlProxy(cassandraAddress(), options);
  beforeAll(() => proxy.comeBack());
  afterEach(() => {
    proxy.reset();
    proxy.thaw();
    return proxy.comeBack();
  });
  afterAll(() => proxy.close());
  return proxy;
}
