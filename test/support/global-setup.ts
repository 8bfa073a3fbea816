import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  export interface ProvidedContext {
    cassandra: string;
  }
}

export default async function setup(project: TestProject) {
  project.provide('cassandra', process.env.CQLGATE_TEST_CASSANDRA as string);
}
