import cassandra from 'cassandra-driver';
import type { TestProject } from 'vitest/node';
import { isReleaseName, RELEASES, type ReleaseName } from '../../src/local/releases.js';
import { startCassandra } from '../../src/local/start-cassandra.js';

declare module 'vitest' {
  export interface ProvidedContext {
    cassandra: string;
    release: ReleaseName;
  }
}

async function releaseAt(address: string): Promise<ReleaseName> {
  const client = new cassandra.Client({
    contactPoints: [address],
    localDataCenter: 'datacenter1',
    isMetadataSyncEnabled: false,
    socketOptions: { connectTimeout: 60_000, readTimeout: 60_000 },
  });
  try {
    const version: string = (await client.execute('SELECT release_version FROM system.local')).first().release_version;
    const name = version.split('.', 2).join('.');
    if (isReleaseName(name)) return name;
    throw new Error(`The tests know Cassandra ${Object.keys(RELEASES).join(', ')}, and ${address} runs ${version}.`);
  } finally {
    await client.shutdown();
  }
}

/** Tests share the Cassandra at CQLGATE_TEST_CASSANDRA (`host:port`), or else one that is thrown away afterwards. */
export default async function setup(project: TestProject) {
  let shown: string | undefined;
  const onProgress = (step: string) => {
    if (step !== shown) console.log(`${step}...`);
    shown = step;
  };
  const running = process.env.CQLGATE_TEST_CASSANDRA;
  const { address, stop } = running
    ? { address: running, stop: undefined }
    : await startCassandra({ heapMb: 4096, onProgress });
  project.provide('cassandra', address);
  project.provide('release', await releaseAt(address));
  return stop;
}
