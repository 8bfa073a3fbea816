import { readFileSync } from 'node:fs';
import { splitScript } from '../../src/cql/split-script.js';
import { type TestKeyspace, useKeyspace } from './cassandra.js';

const script = readFileSync(new URL('../../schema/books.cql', import.meta.url), 'utf8');

/** The statements of schema/books.cql, for a keyspace of this name. The first creates it if it is absent. */
export const sampleStatements = (keyspace: string): string[] =>
  splitScript(script).map(({ text }) => text.replaceAll('books_ks', keyspace));

/** The sample's tables and rows, then `statements`, in a keyspace of this file's or suite's own. */
export const useSample = (prefix: string, statements: string[] = []): TestKeyspace =>
  useKeyspace(prefix, [...sampleStatements('$ks'), ...statements]);
