import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unsupported } from '../base/errors.js';
import { failureIn, startChild } from './child.js';
import { userFolder } from './folders.js';
import { type Lock, lockFolder } from './lock.js';
import type { Watch } from './options.js';

const CASSANDRA_VERSION = '5.0.9';

const artifact = (name: string): string =>
  `<groupId>org.apache.cassandra</groupId><artifactId>${name}</artifactId><version>${CASSANDRA_VERSION}</version>`;

/** The parent's versions must be imported, or Maven picks other releases of Cassandra's dependencies. */
const POM = `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>cqlgate</groupId><artifactId>local-cassandra</artifactId><version>1</version>
  <dependencyManagement><dependencies>
    <dependency>${artifact('cassandra-parent')}<type>pom</type><scope>import</scope></dependency>
  </dependencies></dependencyManagement>
  <dependencies><dependency>${artifact('cassandra-all')}</dependency></dependencies>
</project>
`;

const MAVEN_ARGS = [
  '--batch-mode',
  // Otherwise Maven remembers for a day that a download failed.
  '--update-snapshots',
  'dependency:copy-dependencies',
  '-DincludeScope=runtime',
  '-DoutputDirectory=lib',
];

const LISTING = 'jars.txt';

const jarsFolder = (): string => join(userFolder('cache'), `cassandra-${CASSANDRA_VERSION}`);

const listJars = (folder: string): string =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.jar'))
    .sort()
    .map((name) => `${name} ${statSync(join(folder, name)).size}\n`)
    .join('');

/** The folder of Cassandra's jars, if it is whole. Programs that clean caches take files out one by one. */
export function cachedJars(): string | undefined {
  const folder = jarsFolder();
  try {
    return readFileSync(join(folder, LISTING), 'utf8') === listJars(folder) ? folder : undefined;
  } catch {
    return undefined;
  }
}

/** Fetches the jars from wherever Maven's own settings point. Of several processes, one fetches and the rest wait. */
export async function downloadJars(maven: string, javaHome: string, watch: Watch): Promise<string> {
  const waiting = () => watch.onProgress?.('Waiting for another download of Cassandra');
  const lock = await lockFolder(userFolder('cache'), waiting, watch.signal);
  try {
    if (cachedJars()) return jarsFolder();
    const work = join(userFolder('cache'), 'download');
    rmSync(work, { recursive: true, force: true });
    mkdirSync(work);
    writeFileSync(join(work, 'pom.xml'), POM);
    await runMaven(maven, javaHome, work, lock, watch);
    writeFileSync(join(work, 'lib', LISTING), listJars(join(work, 'lib')));
    rmSync(jarsFolder(), { recursive: true, force: true });
    renameSync(join(work, 'lib'), jarsFolder());
    rmSync(work, { recursive: true });
    return jarsFolder();
  } finally {
    lock.release();
  }
}

async function runMaven(command: string, javaHome: string, cwd: string, lock: Lock, watch: Watch): Promise<void> {
  const logFile = join(cwd, 'maven.log');
  const maven = await startChild({ command, args: MAVEN_ARGS, cwd, env: { JAVA_HOME: javaHome }, logFile });
  lock.shareWith(maven.pid);
  try {
    await maven.follow((log) => {
      const files = log.match(/Downloaded from/g)?.length;
      watch.onProgress?.(`Downloading Cassandra ${CASSANDRA_VERSION} with Maven`, files ? `${files} files` : undefined);
      return false;
    }, watch.signal);
  } finally {
    await maven.end('SIGTERM');
  }
  if ((await maven.exited) === 0) return;
  throw unsupported(
    `Maven could not download Cassandra: ${failureIn(logFile)}.`,
    `Check the network and Maven's settings, then try again. The whole log is ${logFile}`,
  );
}
