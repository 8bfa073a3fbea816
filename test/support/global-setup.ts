import type { TestProject } from 'vitest/node';
import { startCassandra } from '../../src/local/start-cassandra.js';

declare module 'vitest' {
  export interface ProvidedContext {
    cassandra: string;
  }
}

/** Tests share the Cassandra at CQLGATE_TEST_CASSANDRA (`host:port`), or else one that is thrown away afterwards. */
export default async function setup(project: TestProject) {
  const running = process.env.CQLGATE_TEST_CASSANDRA;
  if (running) return project.provide('cassandra', running);
  let shown: string | undefined;
  const onProgress = (step: string) => {
    if (step !== shown) console.log(`${step}...`);
    shown = step;
  };
  const cassandra = await startCassandra({ heapMb: 4096, onProgress });
  project.provide('cassandra', cassandra.address);
  return cassandra.stop;
}
