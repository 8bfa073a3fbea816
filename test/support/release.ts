// The suite runs on several releases of Cassandra. A test of something that a release lacks asserts the refusal there.
import { expect, inject } from 'vitest';
import type { ReleaseName } from '../../src/local/releases.js';

/** The release of the Cassandra that all tests share. It is known while tests are being collected. */
export const release: ReleaseName = inject('release');

/** The first release with each feature. */
const SINCE = {
  /** Storage-attached indexes. */
  sai: '5.0',
  /** The `vector` type, and searches for the nearest. */
  vectors: '5.0',
  /** WRITETIME and TTL of a collection or user type that is not frozen. */
  collectionTimes: '5.0',
  /** A TTL that ends after January 2038. */
  lateExpiry: '5.0',
} as const satisfies Record<string, ReleaseName>;

export type Feature = keyof typeof SINCE;

/** Whether the shared Cassandra is this release or a later one. */
export const atLeast = (first: ReleaseName): boolean => Number(release) >= Number(first);

export const has = (feature: Feature): boolean => atLeast(SINCE[feature]);

/** The items where the release has the feature, else none: for statements, columns and rows of a table of cases. */
export const onlyWith = <T>(feature: Feature, ...items: T[]): T[] => (has(feature) ? items : []);

/**
 * A schema statement with what the release lacks replaced by its nearest kin: a storage-attached index by a built-in
 * one, and a vector of a native type by a frozen list. `test/releases/lacks.test.ts` asserts the refusals.
 */
export function forRelease(statement: string): string {
  const indexed = has('sai') ? statement : statement.replace(/ USING 'sai'( WITH OPTIONS = \{.*?\})?/i, '');
  return has('vectors') ? indexed : indexed.replace(/vector<(\w+), \d+>/g, 'frozen<list<$1>>');
}

/** The warnings of a copy that keeps the times of collections that are not frozen: none, where the release tells them. */
export const ELEMENT_TIME_WARNINGS = has('collectionTimes')
  ? []
  : [expect.stringContaining('cannot tell the TTLs and write times of')];
