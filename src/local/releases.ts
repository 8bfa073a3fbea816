/** A line of Cassandra releases, and what it takes to run one. */
export interface Release {
  /** The version on Maven Central. */
  readonly version: string;
  /** The Java releases that it runs on. */
  readonly java: readonly number[];
  /** Cassandra's own artifacts that it needs beside `cassandra-all`. */
  readonly artifacts: readonly string[];
}

export const RELEASES = {
  '3.11': { version: '3.11.19', java: [8], artifacts: ['cassandra-thrift'] },
  '4.0': { version: '4.0.19', java: [11], artifacts: [] },
  '4.1': { version: '4.1.10', java: [11], artifacts: [] },
  '5.0': { version: '5.0.9', java: [11, 17], artifacts: [] },
} as const satisfies Record<string, Release>;

export type ReleaseName = keyof typeof RELEASES;

/** What the demo runs, and the tests and benchmarks unless told otherwise. */
export const CURRENT: ReleaseName = '5.0';

export const isReleaseName = (name: string): name is ReleaseName => Object.hasOwn(RELEASES, name);

/** As in "a JDK 11 or 17". */
export const jdkFor = (release: ReleaseName): string => `a JDK ${RELEASES[release].java.join(' or ')}`;
