import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const WINDOWS = process.platform === 'win32';

/** Folders whose subfolders may be Java installations. */
const javaFolders = (): string[] => [
  ...['/usr/lib/jvm', '/usr/lib64/jvm', '/usr/java', '/opt/java', '/opt', '/opt/homebrew/opt', '/usr/local/opt'],
  ...['/', homedir()].map((root) => join(root, 'Library/Java/JavaVirtualMachines')),
  ...['.sdkman/candidates/java', '.jdks', '.asdf/installs/java', '.local/share/mise/installs/java'].map((path) =>
    join(homedir(), path),
  ),
  ...['Java', 'Eclipse Adoptium', 'Microsoft', 'Amazon Corretto', 'Zulu'].map((vendor) =>
    join(process.env.ProgramFiles ?? '/', vendor),
  ),
];

function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

/** What a program prints, or undefined if it is missing, fails or hangs. */
const outputOf = (program: string, args: string[]): Promise<string | undefined> =>
  promisify(execFile)(program, args, { timeout: 15_000 }).then(
    ({ stdout, stderr }) => stdout + stderr,
    () => undefined,
  );

export const javaIn = (home: string): string => join(home, 'bin', WINDOWS ? 'java.exe' : 'java');

function runsCassandra(home: string): boolean {
  const release = orElse(() => readFileSync(join(home, 'release'), 'utf8'), '');
  return /^JAVA_VERSION="(11|17)\b/m.test(release) && existsSync(javaIn(home));
}

function installedJavas(): string[] {
  const entries = javaFolders().flatMap((folder) =>
    orElse(() => readdirSync(folder), []).map((name) => join(folder, name)),
  );
  const layouts = ['', 'Contents/Home', 'libexec/openjdk.jdk/Contents/Home', 'libexec'];
  return entries.flatMap((entry) => layouts.map((layout) => join(entry, layout)));
}

/** The home of a Java 11 or 17, the only ones that Cassandra 5.0 supports. The default Java is often newer. */
export async function findJava(): Promise<string | undefined> {
  const known = [process.env.JAVA_HOME, ...installedJavas()].find((home) => home && runsCassandra(home));
  if (known) return known;
  // The one on the PATH may be a version manager's shim, so it has to be asked where it lives.
  const properties = await outputOf('java', ['-XshowSettings:properties', '-version']);
  const home = properties?.match(/java\.home = (.+)/)?.[1]?.trim();
  return home && runsCassandra(home) ? home : undefined;
}

export const findMaven = (): string | undefined =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => folder !== '')
    .map((folder) => join(folder, WINDOWS ? 'mvn.cmd' : 'mvn'))
    .find((path) => existsSync(path));

/** Listing projects needs both the Compose plugin and an engine that answers. */
export const dockerComposeWorks = async (): Promise<boolean> =>
  (await outputOf('docker', ['compose', 'ls'])) !== undefined;
