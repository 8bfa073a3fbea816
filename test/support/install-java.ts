import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { userFolder } from '../../src/local/folders.js';
import { findJava, findProgram, javaIn } from '../../src/local/programs.js';

/** The home of a JDK of one of these releases. If none is installed, the last comes from conda-forge, into the cache. */
export async function installJava(releases: readonly number[], neededBy: string): Promise<string> {
  const present = await findJava(releases);
  if (present) return present;
  const wanted = releases.at(-1);
  const micromamba = findProgram('micromamba');
  if (!micromamba) {
    throw new Error(
      `${neededBy} needs a JDK ${releases.join(' or ')}. Install one (JAVA_HOME can point to it), or put micromamba on the PATH, and it is fetched from conda-forge.`,
    );
  }
  console.log(`Installing JDK ${wanted} from conda-forge...`);
  const prefix = join(userFolder('cache'), `jdk-${wanted}`);
  rmSync(prefix, { recursive: true, force: true });
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  const { status } = spawnSync(micromamba, [...args, `openjdk=${wanted}`], { stdio: 'inherit' });
  const home = [join(prefix, 'lib', 'jvm'), prefix].find((folder) => existsSync(javaIn(folder)));
  if (status !== 0 || !home) throw new Error(`micromamba could not install JDK ${wanted}, which ${neededBy} needs.`);
  // conda-forge's builds lack the file by which a JDK is recognised. Written last, it also marks a whole installation.
  writeFileSync(join(home, 'release'), `JAVA_VERSION="${wanted}"\n`);
  return home;
}
